using NodaTime.Text;

namespace Kilobid.Cli.Commands;

internal sealed class InstantOption(string name, string description, bool required = false)
    : TextOption($"{name} INSTANT", description, required)
{
    private static readonly string[] Clocks = ["HH:mm:ss;FFFFFFFFF", "HH:mm"];

    /// <summary>One with no offset is refused, never taken as local or UTC.</summary>
    public Instant? Read(ParseResult parsed) =>
        parsed.GetValue(this) is not { } text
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
                    $"{Name} is '{text}', which is not an instant. Write it with its offset, "
                        + "as 2025-07-14T18:00Z or 2025-07-14T14:00-04:00."
                );
}
