using System.CommandLine;

namespace Kilobid.Cli.Commands;

/// <summary>Options that take one of a few words.</summary>
internal static class Choices
{
    public static Option<string> Option<T>(string name, string description, T usual)
        where T : struct, Enum =>
        new(name)
        {
            Description = $"{description} {string.Join(", ", Spelling.Names<T>())}. [default: {usual.Name()}]",
            HelpName = name[2..].ToUpperInvariant().Split('-')[^1],
        };

    /// <summary>For a required option whose words are no enum.</summary>
    public static int IndexOf(ParseResult parsed, Option<string> option, string[] words)
    {
        var text = parsed.GetRequiredValue(option);
        return Array.FindIndex(words, word => Spelling.Same(word, text)) is >= 0 and var index
            ? index
            : throw new InputException($"{option.Name} is '{text}', but it must be one of {string.Join(", ", words)}.");
    }

    public static T Read<T>(ParseResult parsed, Option<string> option, T usual)
        where T : struct, Enum =>
        parsed.GetValue(option) is not { } text
            ? usual
            : Spelling.Parse<T>(text)
                ?? throw new InputException(
                    $"{option.Name} is '{text}', but it must be one of {string.Join(", ", Spelling.Names<T>())}."
                );
}
