using System.CommandLine;
using Kilobid.LocalHost;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

internal sealed record CommandContext(Terminal Terminal, Interrupt Interrupt);

/// <summary>A command that prints a result.</summary>
internal abstract class KilobidCommand : Command
{
    private readonly Option<string> _format;

    /// <param name="lastFormat">It prints every format up to this one.</param>
    protected KilobidCommand(string name, string description, CommandContext context, Format lastFormat = Format.Csv)
        : base(name, description)
    {
        var formats = Spelling.Names<Format>()[..((int)lastFormat + 1)];
        _format = new("--format")
        {
            Description = $"How to print the result: {string.Join(", ", formats)}. [default: table]",
            HelpName = "FORMAT",
        };
        (Terminal, Interrupt) = context;
        SetAction(
            async (parsed, _) =>
            {
                try
                {
                    return await RunAsync(
                        parsed,
                        parsed.GetValue(_format) is null
                            ? Format.Table
                            : (Format)Choices.IndexOf(parsed, _format, formats)
                    );
                }
                finally
                {
                    Terminal.EndProgress();
                }
            }
        );
    }

    /// <summary>What each example does, and its arguments.</summary>
    public abstract IEnumerable<(string Purpose, string Arguments)> Examples { get; }

    protected Terminal Terminal { get; }

    protected Interrupt Interrupt { get; }

    /// <summary>Adds the command's options, and <c>--format</c> after them.</summary>
    protected void Takes(params IEnumerable<Option> options)
    {
        foreach (var option in options.Append(_format))
            Add(option);
    }

    protected abstract Task<int> RunAsync(ParseResult parsed, Format format);
}
