using Kilobid.LocalHost;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

/// <summary>What a command is given when it is invoked.</summary>
internal sealed class CommandContext(Terminal terminal, Interrupt interrupt) : InvocationConfiguration
{
    public Terminal Terminal => terminal;

    public Interrupt Interrupt => interrupt;
}

/// <summary>A command that prints a result.</summary>
internal abstract class KilobidCommand : Command
{
    private readonly TextOption _format;
    private readonly Format[] _formats;
    private CommandContext? _context;

    /// <param name="lastFormat">It prints every format up to this one.</param>
    protected KilobidCommand(string name, string description, Format lastFormat = Format.Csv)
        : base(name, description)
    {
        _formats = Enum.GetValues<Format>()[..((int)lastFormat + 1)];
        var words = string.Join(", ", _formats.Select(format => format.Name()));
        _format = new("--format FORMAT", $"How to print the result: {words}. [default: table]");
        SetAction((parsed, _) => InvokeAsync(parsed));
    }

    /// <summary>What each example does, and its arguments.</summary>
    public abstract IEnumerable<(string Purpose, string Arguments)> Examples { get; }

    protected Terminal Terminal => _context!.Terminal;

    protected Interrupt Interrupt => _context!.Interrupt;

    /// <summary>Adds the command's options, and <c>--format</c> after them.</summary>
    protected void Takes(params IEnumerable<Option> options)
    {
        foreach (var option in options.Append(_format))
            Add(option);
    }

    protected abstract Task<int> RunAsync(ParseResult parsed, Format format);

    private async Task<int> InvokeAsync(ParseResult parsed)
    {
        _context = (CommandContext)parsed.InvocationConfiguration;
        try
        {
            return await RunAsync(parsed, _format.Choice(parsed, Format.Table, _formats));
        }
        finally
        {
            Terminal.EndProgress();
        }
    }
}
