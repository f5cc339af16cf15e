using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.Metadata;

namespace Kilobid.Operations.Api;

/// <summary>A misspelt field or parameter is refused by name, and never taken for one that was left out.</summary>
internal static class StrictBinding
{
    public const int MostBodyBytes = 4 << 20;

    public static IServiceCollection AddStrictBinding(this IServiceCollection services) =>
        services.Configure<RouteHandlerOptions>(one => one.ThrowOnBadRequest = true).ConfigureHttpJsonOptions(http =>
        {
            var json = http.SerializerOptions;
            (json.RespectNullableAnnotations, json.RespectRequiredConstructorParameters) = (true, true);
            (json.PropertyNameCaseInsensitive, json.AllowDuplicateProperties, json.Encoder) = (false, false, null);
            json.NumberHandling = JsonNumberHandling.Strict;
            json.UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow;
            foreach (var converter in ContractJson.Options.Converters)
                json.Converters.Add(converter);
        });

    /// <summary>Refuses what binding would let through, and leaves the body in a <see cref="MemoryStream"/>.</summary>
    public static async Task CheckAsync(HttpContext http, RequestDelegate next)
    {
        if (http.GetEndpoint() is RouteEndpoint { Metadata: var metadata })
        {
            Parameters.Check(http.Request, metadata.GetOrderedMetadata<IParameterBindingMetadata>());
            if (metadata.GetMetadata<IAcceptsMetadata>() is not null)
                await CheckBodyAsync(http.Request);
        }

        await next(http);
    }

    /// <summary>Why a body did not bind, in the caller's terms.</summary>
    public static ApiProblem Explain(JsonException fault) => WrongBody(
        fault.Path ?? "$",
        fault.Path?.EndsWith(".timeZone", StringComparison.Ordinal) == true
            ? "It must be an IANA time zone, as America/New_York."
        : fault.InnerException?.Message.Contains("Int32") == true ? "It must be a whole number."
        : fault.Message.StartsWith("The JSON value could not be converted", StringComparison.Ordinal)
            ? "It is not a value that this field takes."
        : Regex.Replace(fault.Message.Split(" Path:")[0], @"(?:Kilobid|System|NodaTime)(?:\.\w+)*\.(?=\w)", "")
    );

    private static async Task CheckBodyAsync(HttpRequest request)
    {
        // Kestrel hangs up at its limit, and a client that is still sending would then miss the reply.
        if (request.ContentLength > MostBodyBytes)
            throw new BadHttpRequestException("Too large.", 413);
        if (!request.HasJsonContentType())
            throw new BadHttpRequestException("Not JSON.", 415);
        var (http, body) = (request.HttpContext, new MemoryStream());
        http.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = MostBodyBytes;
        await request.Body.CopyToAsync(body, http.RequestAborted);
        if (body.Length == 0)
            throw WrongBody("$", "It is empty.");
        try
        {
            body.Position = 0;
            using var json = JsonDocument.Parse(body);
            if (FindNullItem(json.RootElement, isItem: true) is { } path)
                throw WrongBody($"${path}", "It cannot be null.");
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            // Binding refuses it next, and names the field.
        }

        // JSON is UTF-8, whatever charset the client names.
        (request.Body, request.ContentType, body.Position) = (body, "application/json", 0);
    }

    // The serializer holds fields to their nullability, but not the items of lists.
    private static string? FindNullItem(JsonElement json, bool isItem) =>
        json.ValueKind switch
        {
            JsonValueKind.Null when isItem => "",
            JsonValueKind.Array => json.EnumerateArray()
                .Select((item, i) => FindNullItem(item, isItem: true) is { } rest ? $"[{i}]{rest}" : null)
                .FirstOrDefault(path => path is not null),
            JsonValueKind.Object => json.EnumerateObject()
                .Select(field => FindNullItem(field.Value, isItem: false) is { } rest ? $".{field.Name}{rest}" : null)
                .FirstOrDefault(path => path is not null),
            _ => null,
        };

    private static ApiProblem WrongBody(string path, string why) =>
        new(400, $"The body is wrong at {path}: {why} See /openapi/v1.json.", [new(path.TrimStart('$', '.'), why)]);
}
