using System.CommandLine;
using NodaTime.Text;

namespace Kilobid.Cli.Commands;

internal static class Instants
{
    private static readonly string[] Clocks = ["HH:mm:ss;FFFFFFFFF", "HH:mm"];

    public static Option<string> Option(string name, string description, bool required = false) =>
        new(name)
        {
            Description = description,
            HelpName = "INSTANT",
            Required = required,
        };

    /// <summary>One with no offset is refused, never taken as local or UTC.</summary>
    public static Instant? Read(ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is not { } text
            ? null
            : Clocks
                .Select(clock =>
                    OffsetDateTimePattern
                        .CreateWithInvariantCulture($"uuuu-MM-dd'T'{clock}o<G>")
                        .Parse(text.Trim().Replace(' ', 'T').ToUpperInvariant())
                )
                .FirstOrDefault(result => result is { Success: true, Value.Year: >= 1900 and < 9000 })
                ?.Value.ToInstant()
                ?? throw new InputException(
                    $"{option.Name} is '{text}', which is not an instant. Write it with its offset, as 2025-07-14T18:00Z or 2025-07-14T14:00-04:00."
                );
}
