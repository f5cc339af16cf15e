using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using NodaTime.Serialization.SystemTextJson;
using NodaTime.Text;

namespace Kilobid.Contracts;

/// <summary>Writes UTC with seconds, and reads any ISO 8601 date and time that has an offset.</summary>
internal sealed partial class InstantConverter : JsonConverter<Instant>
{
    // What Kilobid wrote itself is nearly all that it reads, so that form is tried first.
    public static Instant? Parse(string text) =>
        InstantPattern.ExtendedIso.Parse(text).TryGetValue(default, out var instant) ? instant : ParseOther(text);

    public override Instant Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        (reader.TokenType is JsonTokenType.String or JsonTokenType.PropertyName ? Parse(reader.GetString()!) : null)
        ?? throw new JsonException(
            "A time must be an instant with its offset, as 2025-07-14T18:00Z or 2025-07-14T14:00:00-04:00."
        );

    public override Instant ReadAsPropertyName(ref Utf8JsonReader reader, Type type, JsonSerializerOptions options) =>
        Read(ref reader, type, options);

    public override void Write(Utf8JsonWriter writer, Instant value, JsonSerializerOptions options) =>
        NodaConverters.InstantConverter.Write(writer, value, options);

    public override void WriteAsPropertyName(Utf8JsonWriter writer, Instant value, JsonSerializerOptions options) =>
        NodaConverters.InstantConverter.WriteAsPropertyName(writer, value, options);

    private static Instant? ParseOther(string text)
    {
        if (Form().Match(text) is not { Success: true } parts)
            return null;
        string Of(string name) => parts.Groups[name] is { Success: true } part ? part.Value : "00";
        var offset = parts.Groups["offset"].Success ? $"{Of("offset")}:{Of("offsetMinute")}" : "Z";
        var parsed = OffsetDateTimePattern.ExtendedIso.Parse(
            $"{Of("year")}-{Of("month")}-{Of("day")}T{Of("hour")}:{Of("minute")}:{Of("second")}.{Of("part")}{offset}"
        );

        // An offset could carry the last year beyond the last instant.
        return parsed is { Success: true, Value.Year: < 9999 } ? parsed.Value.ToInstant() : null;
    }

    [GeneratedRegex(
        """
        ^ (?<year>\d{4}) -? (?<month>\d\d) -? (?<day>\d\d) [Tt\ ]
        (?<hour>\d\d) (:? (?<minute>\d\d) (:? (?<second>\d\d) ([.,] (?<part>\d{1,9}) \d*)? )? )?
        ([Zz] | (?<offset>[+-]\d\d) (:? (?<offsetMinute>\d\d))? ) \z
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Form();
}
