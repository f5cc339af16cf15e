using System.Text.Json;
using System.Text.Json.Serialization;
using Kilobid.Operations.Security;
using NodaTime.Text;

namespace Kilobid.Operations.Api;

/// <summary>One request, from a caller who may make it.</summary>
internal sealed record Call(
    HttpContext Http,
    Caller Caller,
    Backend Backend,
    Dictionary<string, string> Values,
    byte[] Body
)
{
    public const int UsualPage = 100;
    public const int LargestPage = 1000;

    private const int MostTextChars = 200;

    // A misspelt field is refused, and never taken for one that was left out.
    private static readonly JsonSerializerOptions Strict = new(ContractJson.Options)
    {
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
        AllowDuplicateProperties = false,
    };

    public CancellationToken Cancel => Http.RequestAborted;
    public Instant Now { get; } = Backend.Now;
    public string Name => Values["site"];
    public LocalDate Day => ToDay("day", Values["day"]);
    public int Limit =>
        Query("limit") is not { } text ? UsualPage
        : int.TryParse(text, out var limit) && limit is >= 1 and <= LargestPage ? limit
        : throw new InputException($"limit must be from 1 to {LargestPage}.");

    /// <summary>Of a route whose cursor is an id.</summary>
    public long? After =>
        (Query("after") ?? Http.Request.Headers["Last-Event-ID"].FirstOrDefault()) is not { } text ? null
        : long.TryParse(text, out var id) && id >= 0 ? id
        : throw new InputException("after must be the next of an earlier page, or an event's id.");

    public static LocalDate ToDay(string name, string text) =>
        LocalDatePattern.Iso.Parse(text) is { Success: true } day
            ? Plausible(name, day.Value)
            : throw new InputException($"{name} must be a day, as 2025-07-01.");

    public static LocalDate Plausible(string name, LocalDate day) =>
        day.Year is >= 1990 and < 2200
            ? day
            : throw new InputException($"{name} must be a day from 1990 on, as 2025-07-01.");

    public static string Text(string name, string text) =>
        text.Trim() is { Length: > 0 and <= MostTextChars } trimmed && !trimmed.Any(char.IsControl)
            ? trimmed
            : throw new InputException($"{name} must be 1 to {MostTextChars} printable characters.");

    public static void RequireWithin(string name, IEnumerable<decimal?> values, decimal most)
    {
        if (values.Any(value => value > most || value < -most))
            throw new InputException($"{name} must be within ±{most:N0}. Check its unit.");
    }

    public string? Query(string name) =>
        Http.Request.Query[name].FirstOrDefault() is { Length: > 0 } value ? value : null;

    public Instant? InstantOf(string name) =>
        Query(name) is not { } text ? null
        : InstantPattern.ExtendedIso.Parse(text) is { Success: true } parsed
        && parsed.Value.InUtc().Year is > 1 and < 9999
            ? parsed.Value
        : throw new InputException($"{name} must be an instant, as 2025-07-20T00:00:00Z.");

    public Call ForAllSites() =>
        Caller.Sites.IsEmpty
            ? this
            : throw new ApiProblem(403, "This concerns other sites too, so it needs a credential for all of them.");

    public async Task<SiteConfigured> SiteAsync()
    {
        await Backend.Roster.RefreshAsync(Cancel);
        return Backend.Roster.Sites.GetValueOrDefault(Name)
            ?? throw new ApiProblem(404, $"There is no site named '{Name}'.");
    }

    public Task<Receipt> SendAsync(params IReadOnlyList<IMessage> messages) => Backend.SendAsync(messages, Now, Cancel);

    /// <summary>A page of a list that is in memory, whose cursor is the key of its last item.</summary>
    public Page<T> PageOf<T>(IEnumerable<T> items, Func<T, string> key)
    {
        var some = items
            .OrderBy(key, StringComparer.Ordinal)
            .Where(item => string.CompareOrdinal(key(item), Query("after")) > 0)
            .Take(Limit + 1)
            .ToArray();
        return new([.. some.Take(Limit)], some.Length > Limit ? key(some[Limit - 1]) : null);
    }

    public T Read<T>()
    {
        try
        {
            return JsonSerializer.Deserialize<T>(Body, Strict) is { } request && !HasNullItem(JsonElement.Parse(Body))
                ? request
                : throw new InputException("The body, or an item of a list in it, is null.");
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException or NotSupportedException)
        {
            var path = (e as JsonException)?.Path ?? "$";
            var reason =
                path.EndsWith(".timeZone", StringComparison.Ordinal)
                    ? "It must be an IANA time zone, as America/New_York."
                : e.InnerException?.Message.Contains("Int32") == true ? "It must be a whole number."
                : e.Message.StartsWith("The JSON value could not be converted", StringComparison.Ordinal)
                    ? "It is not a value that this field takes."
                : System.Text.RegularExpressions.Regex.Replace(
                    e.Message.Split(" Path:")[0],
                    @"(?:Kilobid|System|NodaTime)(?:\.\w+)*\.(?=\w)",
                    ""
                );
            throw new ApiProblem(400, $"The body is wrong at {path}: {reason} See /openapi/v1.json.")
            {
                Errors = [new(path.TrimStart('$', '.'), reason)],
            };
        }
    }

    private static bool HasNullItem(JsonElement json) =>
        json.ValueKind switch
        {
            JsonValueKind.Array => json.EnumerateArray()
                .Any(item => item.ValueKind == JsonValueKind.Null || HasNullItem(item)),
            JsonValueKind.Object => json.EnumerateObject().Any(field => HasNullItem(field.Value)),
            _ => false,
        };
}
