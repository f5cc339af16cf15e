using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace Kilobid.Cli.Commands;

/// <summary>The usual help, followed by examples.</summary>
internal sealed class Help(HelpAction usual) : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public static void AddExamples(RootCommand root)
    {
        var option = root.Options.OfType<HelpOption>().Single();
        option.Action = new Help((HelpAction)option.Action!);
    }

    public override int Invoke(ParseResult parseResult)
    {
        var status = usual.Invoke(parseResult);
        var (command, to) = (parseResult.CommandResult.Command, parseResult.InvocationConfiguration.Output);
        to.WriteLine("Examples:");
        foreach (var (owner, (purpose, arguments)) in ExamplesOf(command, most: int.MaxValue))
            to.WriteLine($"  # {purpose}\n  kilobid {string.Join(' ', Usage.Path(owner))} {arguments}".TrimEnd());
        if (command is RootCommand)
        {
            to.WriteLine(
                "\nExit status: 0 done, 1 a check found a difference, 2 bad input, 3 something needed is unavailable, 130 interrupted."
            );
        }

        return status;
    }

    private static IEnumerable<(Command Owner, (string Purpose, string Arguments) Example)> ExamplesOf(
        Command command,
        int most
    ) =>
        command is KilobidCommand own
            ? own.Examples.Take(most).Select(example => (command, example))
            : command.Subcommands.SelectMany(sub => ExamplesOf(sub, most: 1));
}
