using Kilobid.Hosting;

namespace Kilobid.Operations.Api;

/// <summary>
/// One try of a request. A message is known by its facts and its instant, so a handler that takes its instant from
/// here, and not from the clock, has one effect however often an <c>Idempotency-Key</c> is tried.
/// </summary>
/// <param name="id">The same for every try with that key. Null without one.</param>
internal sealed class Attempt(Instant now, string? id = null)
{
    /// <summary>When the request became known: that is, its first try that may have been acted on.</summary>
    public Instant Now => now;

    public string? Id => id;

    /// <summary>Whether this try or an earlier one may have sent something, whatever its reply.</summary>
    public bool MayHaveActed { get; set; }

    public static Attempt Of(HttpContext http)
    {
        if (http.Features.Get<Attempt>() is not { } attempt)
            http.Features.Set(attempt = new(http.RequestServices.GetRequiredService<LiveClock>().Now));
        return attempt;
    }

    public static ValueTask<Attempt?> BindAsync(HttpContext http) => new(Of(http));
}
