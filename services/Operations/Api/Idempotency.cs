using System.Security.Cryptography;
using System.Text;
using Kilobid.Hosting;
using Kilobid.Operations.Security;
using Microsoft.AspNetCore.Http.Metadata;

namespace Kilobid.Operations.Api;

/// <summary>Marks a handler whose reply is a secret, and is never kept for a repeat.</summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class SecretReplyAttribute : Attribute;

/// <summary>A repeat with the same <c>Idempotency-Key</c> gets the first reply and does nothing, for a day.</summary>
internal sealed class Idempotency(EventStore store) : IMiddleware
{
    public const string Header = "Idempotency-Key";

    private readonly KeyValueStore<KeptReply> _replies = new(store, "reply");

    public Task InvokeAsync(HttpContext context, RequestDelegate next) =>
        context.GetEndpoint() is RouteEndpoint endpoint
        && !HttpMethods.IsGet(context.Request.Method)
        && context.Request.Headers[Header] is [{ } key, ..]
            ? OnceAsync(context, next, endpoint, $"{Caller.Of(context.User)!.Id} {Require.Text(Header, key)}")
            : next(context);

    public Task ForgetOldAsync(CancellationToken cancel) => _replies.ForgetOlderAsync(TimeSpan.FromDays(1), cancel);

    private async Task OnceAsync(HttpContext http, RequestDelegate next, Endpoint endpoint, string id)
    {
        var (request, response, cancel) = (http.Request, http.Response, http.RequestAborted);
        var line = Encoding.UTF8.GetBytes($"{request.Method} {request.Path}\n");
        var hash = SHA256.HashData([.. line, .. (request.Body as MemoryStream)?.ToArray() ?? []]);
        var claim = new KeptReply(Convert.ToHexString(hash), null, DateTimeOffset.UtcNow);
        var kept = await _replies.AddAsync(id, claim, cancel) ? null : await _replies.GetAsync(id, cancel);
        if (kept is not null && kept.RequestHash != claim.RequestHash)
            throw new ApiProblem(422, "This Idempotency-Key was used for another request. Give each its own.");
        if (kept?.Body is "")
            throw new ApiProblem(409, "This was done, and its secret is not kept. Revoke that key and make another.");

        // A claim that is a minute old is that of a replica which died.
        if (kept is { Body: null } && claim.At - kept.At < TimeSpan.FromMinutes(1))
            throw new ApiProblem(409, "The same request is still in hand. Try again in a moment.");
        if (kept?.Body is { } first)
        {
            var success = endpoint.Metadata.OfType<IProducesResponseTypeMetadata>().First(one => one.StatusCode < 300);
            await TypedResults.Text(first, "application/json", Encoding.UTF8, success.StatusCode).ExecuteAsync(http);
            return;
        }

        // The reply is held back until it is kept. A refusal is not kept, so the key can be used again.
        using var buffer = new MemoryStream();
        var (original, isKept) = (response.Body, false);
        response.Body = buffer;
        try
        {
            // A caller that hangs up must not cut short the reply that its repeat will get.
            http.RequestAborted = CancellationToken.None;
            await next(http);
            if (response.StatusCode < 300)
            {
                var isSecret = endpoint.Metadata.GetMetadata<SecretReplyAttribute>() is not null;
                var body = isSecret ? "" : Encoding.UTF8.GetString(buffer.ToArray());
                await _replies.PutAsync(id, claim with { Body = body }, CancellationToken.None);
                isKept = true;
            }
        }
        finally
        {
            response.Body = original;
            if (!isKept)
                await _replies.RemoveAsync(id, CancellationToken.None);
        }

        await original.WriteAsync(buffer.ToArray(), cancel);
    }

    /// <param name="Body">Null while the first request is in hand, and empty if it was a secret.</param>
    private sealed record KeptReply(string RequestHash, string? Body, DateTimeOffset At);
}
