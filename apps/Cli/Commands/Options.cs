using Kilobid.Output;

namespace Kilobid.Cli.Commands;

/// <summary>An option with one value. It is kept as text, so that a wrong one is refused with the remedy.</summary>
internal class TextOption : Option<string>
{
    /// <param name="usage">Its name and what help calls its value, as <c>--port N</c>.</param>
    public TextOption(string usage, string description, bool required = false)
        : base(usage.Split(' ')[0]) => (HelpName, Description, Required) = (usage.Split(' ')[1], description, required);

    /// <summary>An option whose help lists the words of an enum.</summary>
    public static TextOption Listing<T>(string usage, string description, T usual)
        where T : struct, Enum =>
        new(usage, $"{description} {string.Join(", ", Spelling.Names<T>())}. [default: {usual.Name()}]");

    public InputException Invalid(string? text, string rule) => new($"{Name} is '{text}', but it must be {rule}.");

    public T Choice<T>(ParseResult parsed, IReadOnlyList<T> choices, Func<T, string> word)
    {
        var text = parsed.GetRequiredValue(this);
        return choices.Where(choice => Spelling.Same(word(choice), text)).ToArray() is [var chosen, ..]
            ? chosen
            : throw Invalid(text, $"one of {string.Join(", ", choices.Select(word))}");
    }

    /// <param name="among">The choices, if not all of the enum's.</param>
    public T Choice<T>(ParseResult parsed, T usual = default, T[]? among = null)
        where T : struct, Enum =>
        parsed.GetValue(this) is null ? usual : Choice(parsed, among ?? Enum.GetValues<T>(), choice => choice.Name());

    /// <param name="why">Follows the range in a refusal.</param>
    public int? Number(ParseResult parsed, int least, int most, string why = "") =>
        parsed.GetValue(this) is not { } text ? null
        : int.TryParse(text, out var number) && number >= least && number <= most ? number
        : throw Invalid(text, $"from {least} to {most}{why}");

    /// <param name="inputs">Files that it must not replace.</param>
    public OutputFile? CreateFile(ParseResult parsed, IEnumerable<string> inputs) =>
        parsed.GetValue(this) is { } path ? new(path, Name, inputs) : null;
}

/// <summary>An option that may be repeated.</summary>
internal sealed class ListOption : Option<string[]>
{
    public ListOption(string usage, string description)
        : base(usage.Split(' ')[0]) => (HelpName, Description) = (usage.Split(' ')[1], description);
}

internal sealed class Flag : Option<bool>
{
    public Flag(string name, string description)
        : base(name) => Description = description;
}
