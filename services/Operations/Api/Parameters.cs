using System.Text.Json;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.Extensions.Primitives;
using NodaTime.Text;

namespace Kilobid.Operations.Api;

/// <summary>A day in a path or a query.</summary>
internal readonly record struct IsoDay(LocalDate Value)
{
    public static implicit operator LocalDate(IsoDay day) => day.Value;

    public static bool TryParse(string? text, out IsoDay day)
    {
        var isDay = LocalDatePattern.Iso.Parse(text ?? "").TryGetValue(default, out var value);
        day = new(value);
        return isDay && Require.IsPlausible(value);
    }
}

/// <summary>An instant in a query.</summary>
internal readonly record struct IsoInstant(Instant Value)
{
    public static bool TryParse(string? text, out IsoInstant instant)
    {
        // An offset's + that was not escaped arrives as a space.
        var value = ContractJson.ParseInstant(text ??= "")
            ?? (text.LastIndexOf(' ') is > 0 and var space
                ? ContractJson.ParseInstant($"{text[..space]}+{text[(space + 1)..]}")
                : null);
        instant = new(value ?? default);
        return value?.InUtc().Year is > 1 and < 9999;
    }
}

internal static class Parameters
{
    /// <summary>Binding ignores an unknown parameter, and does not say which one it cannot read.</summary>
    public static void Check(HttpRequest request, IEnumerable<IParameterBindingMetadata> parameters)
    {
        var types = parameters
            .Where(one => one.HasTryParse || one.ParameterInfo.ParameterType == typeof(string))
            .Select(one => (JsonNamingPolicy.CamelCase.ConvertName(one.Name), one.ParameterInfo.ParameterType))
            .ToDictionary();
        if (request.Query.Keys.Except(types.Keys.Except(request.RouteValues.Keys)).FirstOrDefault() is { } unknown)
            throw new InputException($"{unknown} is no parameter of this route.");

        // Only a parameter's first value counts, and an empty one is the same as none.
        var given = request.Query.Where(one => one.Value[0] is { Length: > 0 });
        request.Query = new QueryCollection(
            given.ToDictionary(one => one.Key, one => (StringValues)one.Value[0], StringComparer.OrdinalIgnoreCase)
        );
        foreach (var (name, type) in types)
        {
            var text = request.RouteValues[name] as string ?? request.Query[name];
            if (text is not null && Fault(Nullable.GetUnderlyingType(type) ?? type, text) is { } fault)
                throw new InputException($"{name} {fault}.");
        }
    }

    private static string? Fault(Type type, string text) => type.Name switch
    {
        nameof(IsoDay) when !IsoDay.TryParse(text, out _) => "must be a day, as 2025-07-01, from 1990 on",
        nameof(IsoInstant) when !IsoInstant.TryParse(text, out _) => $"must be {Iso.InstantRule}",
        nameof(Int32) when !int.TryParse(text, out _) => "must be a whole number",
        nameof(Int64) when !long.TryParse(text, out _) => "must be a whole number",
        _ => text.Contains('\0') ? "holds a null character" : null,
    };
}
