using System.Net;
using System.Net.Http.Headers;
using System.Text;
using Kilobid.Hosting;

namespace Kilobid.Gateway.Adapters;

/// <summary>The market is there and cannot be used just now.</summary>
/// <param name="wait">How long it asked to be left alone, if it did.</param>
internal sealed class FeedException(string message, TimeSpan? wait = null) : Exception(message)
{
    public TimeSpan? Wait => wait;

    /// <summary>False if the request itself is at fault: its location, or its password.</summary>
    public bool IsPassing { get; init; } = true;
}

/// <summary>A file of prices, and how to get it.</summary>
internal sealed record FeedFile(Uri Address)
{
    /// <summary>Enough for every location to be read from one download.</summary>
    public static readonly Duration Briefly = Duration.FromSeconds(10);

    /// <summary>How long a download of it is used before the server is asked again.</summary>
    public Duration KeptFor { get; init; } = Briefly;

    public bool NeedsAccount { get; init; }

    /// <summary>A public page that sets the cookie without which the file is refused.</summary>
    public Uri? SessionPage { get; init; }
}

/// <summary>
/// Downloads the operators' files, one at a time. Each holds every location and can be megabytes, so the last ones are
/// kept, and the server is asked to send one again only if it has changed.
/// </summary>
internal sealed class FeedClient(AdapterSettings settings) : IDisposable
{
    private const int MostRedirects = 5;
    private const int MostKeptBytes = 64 << 20;
    private const int MostKeptFiles = 200;

    private readonly HttpClient _http = settings.CreateClient(mostBytes: 256 << 20);

    // The one that was used last is last.
    private readonly OrderedDictionary<Uri, Download> _kept = [];

    /// <returns>Null if it is not published.</returns>
    /// <exception cref="FeedException">The server does not answer, or refuses.</exception>
    public async Task<byte[]?> GetAsync(FeedFile file, Instant now, CancellationToken cancel)
    {
        var download = _kept.GetValueOrDefault(file.Address);
        if (download is null || now >= download.At + (download.Bytes is null ? FeedFile.Briefly : file.KeptFor))
            download = await DownloadAsync(file, download?.Bytes is null ? null : download, now, cancel);
        Discard(file);
        _kept.Add(file.Address, download);
        while (
            _kept.Count > MostKeptFiles
            || (_kept.Count > 1 && _kept.Values.Sum(one => one.Bytes?.LongLength) > MostKeptBytes)
        )
        {
            _kept.RemoveAt(0);
        }

        return download.Bytes;
    }

    /// <summary>For one that cannot be read, such as an error page or a file that was cut off.</summary>
    public void Discard(FeedFile file) => _kept.Remove(file.Address);

    public void Dispose() => _http.Dispose();

    private static bool SaysNoData(byte[] bytes) =>
        bytes.Length < 200
        && Encoding.UTF8.GetString(bytes).Trim() is var text
        && (text.Length == 0 || text.Contains("No data exists", StringComparison.OrdinalIgnoreCase));

    private static FeedException Refusal(Uri address, HttpResponseMessage reply)
    {
        var (isDenied, retry) = (reply.StatusCode == HttpStatusCode.Unauthorized, reply.Headers.RetryAfter);
        var remedy = isDenied ? $" Check {AdapterSettings.Variable("Isone:User")} and its password." : "";
        var message = $"The server answers {(int)reply.StatusCode} for {address.AbsolutePath}.{remedy}";
        return new(message, retry?.Delta ?? (retry?.Date - DateTimeOffset.UtcNow)) { IsPassing = !isDenied };
    }

    private async Task<Download> DownloadAsync(FeedFile file, Download? last, Instant now, CancellationToken cancel)
    {
        try
        {
            using var reply = await SendAsync(file, last, cancel);
            if (reply.StatusCode == HttpStatusCode.Forbidden && file.SessionPage is { } page)
            {
                (await SendAsync(new(page), null, cancel)).Dispose();
                return await DownloadAsync(file with { SessionPage = null }, last, now, cancel);
            }

            if (reply.StatusCode == HttpStatusCode.NotModified && last is not null)
                return last with { At = now };
            if (reply.StatusCode == HttpStatusCode.NotFound)
                return new(now);
            if (!reply.IsSuccessStatusCode)
                throw Refusal(file.Address, reply);
            var bytes = await reply.Content.ReadAsByteArrayAsync(cancel);
            return new(now, SaysNoData(bytes) ? null : bytes, reply.Headers.ETag, reply.Content.Headers.LastModified);
        }
        catch (Exception e) when (AdapterSettings.IsNetworkFault(e, cancel))
        {
            throw new FeedException($"The server does not answer: {e.Message}");
        }
    }

    // Redirects are followed here, so that the password goes only to the server that it is for.
    private async Task<HttpResponseMessage> SendAsync(FeedFile file, Download? last, CancellationToken cancel)
    {
        var (first, address) = (file.Address, file.Address);
        for (var redirects = 0; redirects <= MostRedirects; redirects++)
        {
            using var request = new HttpRequestMessage(HttpMethod.Get, address);
            request.Headers.UserAgent.Add(new("Kilobid", null));
            if (last?.Tag is { } tag)
                request.Headers.IfNoneMatch.Add(tag);
            else
                request.Headers.IfModifiedSince = last?.Modified;
            var isFirstServer = address.GetLeftPart(UriPartial.Authority) == first.GetLeftPart(UriPartial.Authority);
            if (file.NeedsAccount && isFirstServer)
            {
                var login = Encoding.UTF8.GetBytes($"{settings["Isone:User"]}:{settings["Isone:Password"]}");
                request.Headers.Authorization = new("Basic", Convert.ToBase64String(login));
            }

            var reply = await _http.SendAsync(request, cancel);
            if ((int)reply.StatusCode is not (>= 300 and < 400) || reply.Headers.Location is not { } next)
                return reply;
            reply.Dispose();
            address = new(address, next);
            if (address.Scheme != first.Scheme && address.Scheme != Uri.UriSchemeHttps)
                break;
        }
        throw new FeedException($"The server redirects {first.AbsolutePath} too often, or away from HTTPS.");
    }

    private sealed record Download(
        Instant At,
        byte[]? Bytes = null,
        EntityTagHeaderValue? Tag = null,
        DateTimeOffset? Modified = null
    );
}
