using System.Text;
using System.Text.Json;

namespace Kilobid.Tests.Support;

internal sealed record Reply(int Status, string Text)
{
    public JsonElement Json
    {
        get
        {
            Assert.True(Status < 300, $"{Status}: {Text}");
            return JsonElement.Parse(Text);
        }
    }

    public T Get<T>(string field) => Json.GetProperty(field).Deserialize<T>(ContractJson.Options)!;

    public void WasRefused(int status, string words) =>
        Assert.True(Status == status && Text.Contains(words), $"{Status}: {Text}");
}

/// <summary>The HTTP API as one credential sees it.</summary>
internal sealed record Api(string Url, string? Key)
{
    public static readonly HttpClient Http = new(new HttpClientHandler { UseProxy = false });

    public async Task<Reply> SendAsync(string method, string path, object? body = null, string? idempotencyKey = null)
    {
        using var request = new HttpRequestMessage(
            new(method),
            new Uri(new(Url), path is ['/', ..] ? path : $"/api/v1/{path}")
        );
        request.Content = body is null
            ? null
            : new StringContent(body as string ?? AsJson(body), Encoding.UTF8, "application/json");
        request.Headers.Authorization = Key is null ? null : new("Bearer", Key);
        request.Headers.ExpectContinue = body is string { Length: > 1 << 20 };
        if (idempotencyKey is not null)
            request.Headers.Add("Idempotency-Key", idempotencyKey);
        using var reply = await Http.SendAsync(request, Cancel);
        return new((int)reply.StatusCode, await reply.Content.ReadAsStringAsync(Cancel));
    }

    public Task<Reply> GetAsync(string path) => SendAsync("GET", path);

    /// <returns>When it was taken, by Kilobid's clock.</returns>
    public async Task<Instant> PostAsync(string path, object body) =>
        (await SendAsync("POST", path, body)).Get<Instant>("knownAt");

    public async Task<Instant> AddAsync(Site site, SiteLink? link = null) =>
        (await SendAsync("PUT", $"sites/{site.Name}", new { site, link })).Get<Instant>("knownAt");

    public async Task<Api> AsAsync(string role, params string[] sites) =>
        this with
        {
            Key = (
                await SendAsync(
                    "POST",
                    "keys",
                    new
                    {
                        Name = role,
                        role,
                        sites,
                    }
                )
            ).Get<string>("secret"),
        };

    public async Task<Reply> UntilAsync(string path, string what, Func<Reply, bool> holds)
    {
        Reply? reply = null;
        await Command.EventuallyAsync(what, async () => (reply = await GetAsync(path)).Status == 200 && holds(reply));
        return reply!;
    }
}
