namespace Kilobid.Cli.Commands;

internal sealed class InstantOption(string name, string description, bool required = false)
    : TextOption($"{name} INSTANT", description, required)
{
    /// <summary>One with no offset is refused, never taken as local or UTC.</summary>
    public Instant? Read(ParseResult parsed) =>
        parsed.GetValue(this) is not { } text ? null
        : ContractJson.ParseInstant(text.Trim()) is { } instant && instant.InUtc().Year is >= 1900 and < 9000 ? instant
        : throw new InputException(
            $"{Name} is '{text}', which is not an instant. Write it with its offset, "
                + "as 2025-07-14T18:00Z or 2025-07-14T14:00-04:00."
        );
}
