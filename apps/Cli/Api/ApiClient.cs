using System.Net.Http.Json;
using System.Text.Json;
using Kilobid.Operations.Api;

namespace Kilobid.Cli.Api;

/// <summary>The API of a Kilobid that is up, with its refusals as the command line's.</summary>
internal sealed class ApiClient(Uri address, string key) : IDisposable
{
    private const int MostTries = 10;

    private readonly HttpClient _http = new(
        new SocketsHttpHandler { AllowAutoRedirect = false, UseProxy = !address.IsLoopback }
    )
    {
        BaseAddress = address,
        DefaultRequestHeaders = { Authorization = new("Bearer", key) },
    };

    public async Task<List<T>> ListAsync<T>(string path, CancellationToken cancel)
    {
        var (items, next) = (new List<T>(), (string?)"");
        while (next is not null)
        {
            var page = await SendAsync<Page<T>>(
                HttpMethod.Get,
                $"{path}?limit={Paging.LargestPage}&after={Uri.EscapeDataString(next)}",
                null,
                cancel
            );
            items.AddRange(page.Items);
            next = page.Next;
        }
        return items;
    }

    public async Task<T> SendAsync<T>(HttpMethod method, string path, object? body, CancellationToken cancel)
    {
        try
        {
            for (var tries = 1; ; tries++)
            {
                using var request = new HttpRequestMessage(method, $"{OperationsApi.Prefix[1..]}{path}")
                {
                    Content = body is null ? null : JsonContent.Create(body, options: ContractJson.Options),
                };
                using var reply = await _http.SendAsync(request, cancel);
                if (reply.IsSuccessStatusCode)
                    return (await reply.Content.ReadFromJsonAsync<T>(ContractJson.Options, cancel))!;
                var problem = (await reply.Content.ReadFromJsonAsync<Problem>(ContractJson.Options, cancel))!;
                if (problem.Status != 429 || tries == MostTries)
                {
                    throw problem.Status is >= 500 or 429
                        ? new UnavailableException(problem.Detail)
                        : new InputException(
                            problem.Status == 401 ? "The key in KILOBID_API_KEY is wrong or revoked." : problem.Detail
                        );
                }

                await Task.Delay(1000, cancel);
            }
        }
        catch (Exception e) when (e is JsonException || Hosting.AdapterSettings.IsNetworkFault(e, cancel))
        {
            throw new UnavailableException(
                $"No Kilobid answers at {address}: {e.Message.TrimEnd('.')}. Start it with kilobid up, or give its --url."
            );
        }
    }

    public void Dispose() => _http.Dispose();
}
