using System.Text.Json;
using System.Text.Json.Serialization;
using NodaTime.Serialization.SystemTextJson;

namespace Kilobid.Contracts;

/// <summary>The one JSON form of messages and stored events.</summary>
public static class ContractJson
{
    /// <summary>
    /// Camel-case fields, kebab-case choices, ISO 8601 times and IANA time zones. A missing field is an error, so
    /// that it can never pass for zero.
    /// </summary>
    public static JsonSerializerOptions CreateOptions() =>
        new JsonSerializerOptions
        {
            PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,
            Converters = { new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower, allowIntegerValues: false) },
        }.ConfigureForNodaTime(
            new NodaJsonSettings(DateTimeZoneProviders.Tzdb) { InstantConverter = new InstantConverter() }
        );

    /// <summary>Reads an ISO 8601 date and time, with or without seconds, as these options do.</summary>
    /// <returns>Null if it is none or has no offset, for it is never taken as local or as UTC.</returns>
    public static Instant? ParseInstant(string text) => InstantConverter.Parse(text);
}
