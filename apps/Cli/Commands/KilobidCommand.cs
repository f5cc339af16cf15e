using System.CommandLine;
using Kilobid.Cli.Output;

namespace Kilobid.Cli.Commands;

internal sealed record CommandContext(Terminal Terminal, Interrupt Interrupt);

/// <summary>A command that prints a result.</summary>
internal abstract class KilobidCommand : Command
{
    private readonly Option<string> _format = Choices.Option<Format>(
        "--format",
        "How to print the result.",
        Format.Table
    );

    protected KilobidCommand(string name, string description, CommandContext context)
        : base(name, description)
    {
        (Terminal, Interrupt) = context;
        SetAction(
            async (parsed, _) =>
            {
                try
                {
                    return await RunAsync(parsed, Choices.Read(parsed, _format, Format.Table));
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
