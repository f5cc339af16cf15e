using Microsoft.Extensions.Logging;

namespace Kilobid.Cli.Output;

/// <summary>Shows the warnings of services and the bus as single lines, with no stack traces.</summary>
internal sealed class TerminalLogs(Terminal terminal) : ILoggerFactory, ILogger
{
    public ILogger CreateLogger(string categoryName) => this;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    )
    {
        if (IsEnabled(logLevel))
        {
            terminal.Warn(
                formatter(state, exception) + (exception is null ? "" : $": {exception.GetBaseException().Message}")
            );
        }
    }

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose() { }
}
