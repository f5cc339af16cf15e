using System.CommandLine.Invocation;

namespace Kilobid.Cli.Commands;

internal static class Usage
{
    /// <exception cref="InputException">The command line cannot be understood.</exception>
    public static void Require(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        var help = $"See kilobid {string.Concat(Path(command).Select(name => $"{name} "))}--help.";

        // An option that takes several values would swallow a misspelt option that follows it.
        var stray = parsed
            .UnmatchedTokens.Concat(
                parsed
                    .Tokens.Where(token =>
                        token.Type == System.CommandLine.Parsing.TokenType.Argument
                        && token.Value.StartsWith("--", StringComparison.Ordinal)
                    )
                    .Select(token => token.Value)
            )
            .OrderByDescending(token => token.StartsWith('-') && command.Subcommands.Count == 0)
            .FirstOrDefault();
        if (parsed.Action is not (ParseErrorAction or AsynchronousCommandLineAction))
            return;
        if (stray is not null)
        {
            var isOption = stray.StartsWith('-');
            var known = isOption
                ? command.Options.Select(option => option.Name)
                : command.Subcommands.Select(sub => sub.Name);
            var word = stray.Split('=')[0];
            throw new InputException(
                known.Contains(word)
                    ? $"The option before {word} has no value. {help}"
                    : $"'{word}' is not {(isOption ? "an option" : known.Any() ? "a command" : "expected")} here. {Spelling.Suggest(word, known) ?? help}"
            );
        }

        if (parsed.Errors.Count > 0)
            throw new InputException($"{string.Join(' ', parsed.Errors.Select(error => error.Message))} {help}");
    }

    public static IEnumerable<string> Path(Command command) =>
        command.Parents.OfType<Command>().FirstOrDefault() is { } parent ? Path(parent).Append(command.Name) : [];
}
