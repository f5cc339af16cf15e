using Kilobid.Output;
using Microsoft.Extensions.Logging;

namespace Kilobid.LocalHost;

/// <summary>Shows the warnings of services and the bus as single lines, with no stack traces.</summary>
/// <param name="stamped">For a command that runs for days: each has its time, and is given again if it comes again.</param>
internal sealed class TerminalLogs(Terminal terminal, bool stamped = false) : ILoggerFactory, ILogger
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
        if (!IsEnabled(logLevel))
            return;
        var text = formatter(state, exception) + (exception is null ? "" : $": {exception.GetBaseException().Message}");
        if (stamped)
            terminal.Note($"{DateTime.UtcNow:u} warning: {text.ReplaceLineEndings(" ")}");
        else
            terminal.Warn(text);
    }

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose() { }
}
