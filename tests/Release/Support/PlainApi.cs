using System.Net.Http.Json;
using System.Text.Json;

namespace Kilobid.Tests.Release;

/// <summary>The API as a user's program sees it: JSON, with none of our types.</summary>
internal sealed class PlainApi(string url, string key) : IDisposable
{
    private readonly HttpClient _client = new(new SocketsHttpHandler { UseProxy = false })
    {
        BaseAddress = new(new(url), "/api/v1/"),
        DefaultRequestHeaders = { Authorization = new("Bearer", key) },
    };

    public async Task<JsonElement> GetAsync(string path) =>
        JsonElement.Parse(await TextAsync(_client.GetAsync(path, Cancel)));

    public async Task<JsonElement[]> ListAsync(string path) =>
        [.. (await GetAsync(path)).GetProperty("items").EnumerateArray()];

    public Task PostAsync(string path, object body) => TextAsync(_client.PostAsJsonAsync(path, body, Cancel));

    public void Dispose() => _client.Dispose();

    private static async Task<string> TextAsync(Task<HttpResponseMessage> sending)
    {
        using var reply = await sending;
        var text = await reply.Content.ReadAsStringAsync(Cancel);
        Assert.True(reply.IsSuccessStatusCode, $"{reply.RequestMessage?.RequestUri}: {reply.StatusCode} {text}");
        return text;
    }
}
