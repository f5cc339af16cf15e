using System.Diagnostics;
using System.Security.Cryptography;
using System.Text;
using Kilobid.Hosting;
using Kilobid.Operations.Security;
using Microsoft.AspNetCore.Http.Metadata;

namespace Kilobid.Operations.Api;

/// <summary>Marks a handler whose reply is a secret, and is never kept for a repeat.</summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class SecretReplyAttribute : Attribute;

/// <summary>
/// A repeat with the same <c>Idempotency-Key</c> gets the first reply and does nothing, for a day. If no reply was
/// kept, the repeat is handled as of the first try's instant, so what it sends again is known for a repeat.
/// </summary>
internal sealed class Idempotency(EventStore store, LiveClock clock) : IMiddleware
{
    public const string Header = "Idempotency-Key";

    // A claim that is older is that of a replica which died.
    private static readonly TimeSpan ClaimHolds = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan WaitForFirst = TimeSpan.FromSeconds(10);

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
        var line = Encoding.UTF8.GetBytes($"{request.Method} {request.Path}{request.QueryString}\n");
        var hash = SHA256.HashData([.. line, .. (request.Body as MemoryStream)?.ToArray() ?? []]);
        var (claim, isFirst) = await ClaimAsync(id, Convert.ToHexString(hash), cancel);
        if (claim.Body is "")
            throw new ApiProblem(409, "This was done, and its secret is not kept. Revoke that key and make another.");
        if (claim.Body is { } first)
        {
            var usual = endpoint.Metadata.OfType<IProducesResponseTypeMetadata>().First(one => one.StatusCode < 300);
            var status = claim.Status ?? usual.StatusCode;
            await TypedResults.Text(first, "application/json", Encoding.UTF8, status).ExecuteAsync(http);
            return;
        }

        var knownAt = claim.KnownAt!.Value;
        var attempt = new Attempt(knownAt, $"{id} {knownAt.Exact()}") { MayHaveActed = !isFirst };
        http.Features.Set(attempt);

        // The reply is held back until it is kept, and a caller that hangs up cuts nothing short.
        using var buffer = new MemoryStream();
        var (original, isKept) = (response.Body, false);
        (response.Body, http.RequestAborted) = (buffer, CancellationToken.None);
        try
        {
            await next(http);
            if (response.StatusCode < 300)
            {
                var isSecret = endpoint.Metadata.GetMetadata<SecretReplyAttribute>() is not null;
                var body = isSecret ? "" : Encoding.UTF8.GetString(buffer.ToArray());
                await _replies.PutAsync(id, claim with { Body = body, Status = response.StatusCode }, default);
                isKept = true;
            }
        }
        catch (Exception e) when (e is not (ApiProblem or InputException or BadHttpRequestException))
        {
            // A time-out or a lost connection leaves it open whether something was done.
            attempt.MayHaveActed = true;
            throw;
        }
        finally
        {
            response.Body = original;
            if (!isKept && attempt.MayHaveActed)
                await _replies.ReplaceAsync(id, claim, claim with { At = DateTimeOffset.UnixEpoch }, default);
            else if (!isKept)
                await _replies.RemoveAsync(id, default);
        }

        await original.WriteAsync(buffer.ToArray(), cancel);
    }

    // No write is cancelled here: it could go through unseen, and leave a claim that nobody has in hand.
    private async Task<(KeptReply Claim, bool IsFirst)> ClaimAsync(string id, string hash, CancellationToken cancel)
    {
        for (var waited = Stopwatch.StartNew(); waited.Elapsed < WaitForFirst; await Task.Delay(50, cancel))
        {
            var claim = new KeptReply(hash, null, DateTimeOffset.UtcNow, clock.Now);
            if (await _replies.AddAsync(id, claim, default))
                return (claim, true);
            if (await _replies.GetAsync(id, cancel) is not { } kept)
                continue;
            if (kept.RequestHash != hash)
                throw new ApiProblem(422, "This Idempotency-Key was used for another request. Give each its own.");
            if (kept.Body is not null)
                return (kept, false);
            claim = claim with { KnownAt = kept.KnownAt ?? claim.KnownAt };
            if (claim.At - kept.At >= ClaimHolds && await _replies.ReplaceAsync(id, kept, claim, default))
                return (claim, false);
        }

        throw new ApiProblem(409, "The same request is still in hand. Try again in a moment.");
    }

    /// <param name="Body">Null until a try has succeeded, and empty if it was a secret.</param>
    /// <param name="At">When the try that is in hand began, by the machine's clock. Long ago if it failed.</param>
    /// <param name="KnownAt">When the first try began, by Kilobid's clock.</param>
    private sealed record KeptReply(
        string RequestHash,
        string? Body,
        DateTimeOffset At,
        Instant? KnownAt = null,
        int? Status = null
    );
}
