using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Threading.RateLimiting;
using Kilobid.Hosting;
using Kilobid.Operations.Security;
using Microsoft.AspNetCore.WebUtilities;

namespace Kilobid.Operations.Api;

/// <summary>What every request goes through: credential, rate, route, role, site, size and idempotency, in that order.</summary>
internal sealed class Pipeline(Backend backend, Authenticator authenticator, AdapterContext context) : IDisposable
{
    public const int MostBodyBytes = 4 << 20;

    private const string Json = "application/json";

    public static readonly ImmutableArray<Route> Routes =
    [
        .. SiteRoutes.All,
        .. KeyRoutes.All,
        .. DataRoutes.All,
        .. HistoryRoutes.All,
        .. FileRoutes.All,
        .. BidRoutes.All,
        .. RecordRoutes.All,
        .. FleetRoutes.All,
        .. DayRoutes.All,
        .. AuditRoutes.All,
        .. SessionRoutes.All,
    ];

    private static readonly Lazy<string> Description = new(() => OpenApi.Describe(Routes));

    private readonly PartitionedRateLimiter<string> _callers = Limiter(
        (int)Math.Ceiling(context.Settings.Number("Api:RequestsPerSecond", 200))
    );
    private readonly PartitionedRateLimiter<string> _strangers = Limiter(20);

    public async Task HandleAsync(HttpContext http)
    {
        var (request, response, route) = (http.Request, http.Response, (Route?)null);
        (response.Headers.CacheControl, response.Headers.XContentTypeOptions) = ("no-store", "nosniff");
        try
        {
            if (request is { Method: "GET", Path.Value: "/openapi/v1.json" })
            {
                await WriteAsync(response, 200, Json, Description.Value);
                return;
            }
            if (await ConsoleFiles.TryServeAsync(http))
                return;
            var caller = await IdentifyAsync(http);
            (route, var values) = Find(request);
            if (caller.Role != Role.Admin && !route.Roles.Contains(caller.Role))
                throw new ApiProblem(403, $"The role {caller.Role.Name()} may not do this.");
            if (values.TryGetValue("site", out var site) && !caller.Reaches(site))
                throw new ApiProblem(403, "This credential is for other sites.");
            if (request.Query.Keys.Except(route.Query.Split(' ')).FirstOrDefault() is { } unknown)
                throw new InputException($"{unknown} is no parameter of this route.");
            if (request.Query.Any(one => one.Value.ToString().Contains('\0')))
                throw new InputException("A parameter holds a null character.");
            if (
                await AnswerAsync(
                    route,
                    new(http, caller, backend, values, route.Request is null ? [] : await ReadAsync(request))
                ) is
                { } body
            )
            {
                await WriteAsync(response, route.Status, Json, body);
            }
        }
        catch (Exception e) when (!http.RequestAborted.IsCancellationRequested && !response.HasStarted)
        {
            var (status, detail) = e switch
            {
                ApiProblem problem => (problem.Status, e.Message),
                InputException => (400, e.Message),
                BadHttpRequestException bad => (bad.StatusCode, "The request cannot be read."),
                _ when e is TimeoutException or UnavailableException || StoreFaults.IsPassing(e) => (
                    503,
                    "The database or the broker does not answer. Try again, with the same Idempotency-Key."
                ),
                _ => (500, "This is a fault of Kilobid's. The service's log has it."),
            };
            if (status == 500)
                context.Log.RequestFailed(request.Method, route?.Path ?? "", e);
            if (status is 429 or 503)
                response.Headers.RetryAfter = "1";
            if (status == 401)
                response.Headers.WWWAuthenticate = "Bearer";
            await WriteAsync(
                response,
                status,
                "application/problem+json",
                JsonSerializer.Serialize(
                    new Problem("about:blank", ReasonPhrases.GetReasonPhrase(status), status, detail)
                    {
                        Errors = (e as ApiProblem)?.Errors,
                    },
                    ContractJson.Options
                )
            );
        }
    }

    public void Dispose()
    {
        _callers.Dispose();
        _strangers.Dispose();
    }

    // Twice a second's worth may come at once.
    private static PartitionedRateLimiter<string> Limiter(int perSecond) =>
        PartitionedRateLimiter.Create<string, string>(key => RateLimitPartition.GetTokenBucketLimiter(key, _ => new()
        {
            TokenLimit = 2 * perSecond,
            TokensPerPeriod = perSecond,
            ReplenishmentPeriod = TimeSpan.FromSeconds(1),
        }));

    private static (Route, Dictionary<string, string>) Find(HttpRequest request)
    {
        var matches = Routes
            .Select(route => (Route: route, Values: route.Match(request.Path.Value ?? "")))
            .Where(one => one.Values is not null)
            .ToArray();
        if (matches.FirstOrDefault(one => one.Route.Method == request.Method) is ({ } route, { } values))
            return (route, values);
        if (matches.Length == 0)
            throw new ApiProblem(404, "There is no such route. See /openapi/v1.json.");
        request.HttpContext.Response.Headers.Allow = string.Join(", ", matches.Select(one => one.Route.Method));
        throw new ApiProblem(405, $"The route takes {request.HttpContext.Response.Headers.Allow}.");
    }

    private static async Task<byte[]> ReadAsync(HttpRequest request)
    {
        var tooLarge = new ApiProblem(413, $"A body may have {MostBodyBytes >> 20} MB. Send it in parts.");
        if (request.ContentLength > MostBodyBytes)
            throw tooLarge;
        if (!request.HasJsonContentType())
            throw new ApiProblem(415, $"Send the body as {Json}.");
        using var body = new MemoryStream();
        var buffer = new byte[1 << 14];
        for (
            int read;
            (read = await request.Body.ReadAsync(buffer, request.HttpContext.RequestAborted)) > 0;
            body.Write(buffer, 0, read)
        )
        {
            if (body.Length + read > MostBodyBytes)
                throw tooLarge;
        }
        return body.ToArray();
    }

    private static Task WriteAsync(HttpResponse response, int status, string type, string body)
    {
        (response.StatusCode, response.ContentType) = (status, type);
        return response.WriteAsync(body);
    }

    private async Task<Caller> IdentifyAsync(HttpContext http)
    {
        var caller = $"{http.Request.Headers.Authorization}".Split(' ') switch
        {
            [""] => await backend.Sessions.IdentifyAsync(http),
            ["Bearer", var link] when link.StartsWith(Sessions.LinkPrefix, StringComparison.Ordinal) => http.Request
                is { Method: "POST", Path.Value: Route.Prefix + SessionRoutes.Path }
                ? await backend.Sessions.UseLinkAsync(link, http.RequestAborted)
                : null,
            _ => await authenticator.IdentifyAsync(http.Request.Headers.Authorization, http.RequestAborted),
        };
        using var turn = caller is null
            ? _strangers.AttemptAcquire($"{http.Connection.RemoteIpAddress}")
            : _callers.AttemptAcquire(caller.Id);
        return !turn.IsAcquired
            ? throw new ApiProblem(429, "Too many requests. Wait a second, or send more in each.")
            : caller ?? throw new ApiProblem(401, "Send a valid API key or token, as Authorization: Bearer.");
    }

    // Null if the route has written its own reply.
    private async Task<string?> AnswerAsync(Route route, Call call)
    {
        async Task<string?> RunAsync() =>
            await route.Handle(call) is { } reply ? JsonSerializer.Serialize(reply, ContractJson.Options) : null;
        if (route.Method == "GET" || call.Http.Request.Headers["Idempotency-Key"].FirstOrDefault() is not { } key)
            return await RunAsync();

        var (id, replies) = ($"{call.Caller.Id} {Call.Text("Idempotency-Key", key)}", backend.Replies);
        var claim = new KeptReply(
            Convert.ToHexString(
                SHA256.HashData([.. Encoding.UTF8.GetBytes($"{route.Method} {call.Http.Request.Path}\n"), .. call.Body])
            ),
            null,
            DateTimeOffset.UtcNow
        );
        if (!await replies.AddAsync(id, claim, call.Cancel) && await replies.GetAsync(id, call.Cancel) is { } kept)
        {
            if (kept.RequestHash != claim.RequestHash)
                throw new ApiProblem(422, "This Idempotency-Key was used for another request. Give each its own.");
            if (kept.Body is { Length: > 0 })
                return kept.Body;

            // A claim that is a minute old is that of a replica which died.
            if (kept.Body is not null || claim.At - kept.At < TimeSpan.FromMinutes(1))
            {
                throw new ApiProblem(
                    409,
                    kept.Body is null
                        ? "The same request is still in hand. Try again in a moment."
                        : "This was done, and its secret is not kept. Revoke that key and make another."
                );
            }
        }
        try
        {
            var body = await RunAsync();
            await replies.PutAsync(id, claim with { Body = route.IsSecret ? "" : body }, CancellationToken.None);
            return body;
        }
        catch
        {
            await replies.RemoveAsync(id, CancellationToken.None);
            throw;
        }
    }
}
