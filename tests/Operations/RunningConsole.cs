using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json;
using Microsoft.Playwright;

namespace Kilobid.Tests.Operations;

/// <summary>The demo's console as a process, and a Chromium that has followed its one-time link.</summary>
public sealed class RunningConsole : IAsyncLifetime
{
    private const int PatienceMs = 90_000;

    private Process _demo = null!;
    private IPlaywright _playwright = null!;
    private IBrowser _browser = null!;

    public string Link { get; private set; } = "";

    public string Url => Link.Split('#')[0];

    /// <summary>Scripts that failed, and requests that left for another server, on any page.</summary>
    public ConcurrentQueue<string> Faults { get; } = [];

    internal Api Admin { get; private set; } = null!;

    public async ValueTask InitializeAsync()
    {
        _demo = Up.Kilobid(["demo", "--port", "0"], Up.Variables());
        for (var said = ""; !Link.Contains("#/link/"); said += $"{Link}\n")
            Link = (await _demo.StandardError.ReadLineAsync())?.Trim() ?? throw new InvalidOperationException(said);
        _ = _demo.StandardError.ReadToEndAsync();
        _playwright = await Playwright.CreateAsync();
        _browser = await _playwright.LaunchAsync();
        Assertions.SetDefaultExpectTimeout(PatienceMs);

        var page = await NewPageAsync();
        await page.GotoAsync(Link);
        await page.PressAsync("System", AriaRole.Link);
        await page.PressAsync("Make a key…");
        await page.GetByLabel("Who or what").FillAsync("shift");
        await page.GetByLabel("Role").SelectOptionAsync("admin");
        await page.PressAsync("Confirm");
        Admin = new(Url, await page.Locator("code").TextContentAsync());
        await page.Context.CloseAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await _browser.DisposeAsync();
        _playwright.Dispose();
        using (_demo)
        {
            await _demo.SignalAsync("TERM");
            await _demo.WaitForExitAsync();
        }
    }

    public async Task<IPage> NewPageAsync(BrowserNewContextOptions? options = null)
    {
        var page = await (await _browser.NewContextAsync(options)).NewPageAsync();
        page.SetDefaultTimeout(PatienceMs);
        page.PageError += (_, error) => Faults.Enqueue(error);
        page.Request += (_, request) =>
        {
            if (!request.Url.Contains("//127.0.0.1:"))
                Faults.Enqueue(request.Url);
        };
        return page;
    }

    /// <summary>Signs in with a new key of a role, at an address of the console.</summary>
    public async Task<IPage> OpenAsync(string role, string address, BrowserNewContextOptions? options = null)
    {
        var page = await NewPageAsync(options);
        await page.GotoAsync($"{Url}#{address}");
        await page.GetByLabel("API key").FillAsync((await Admin.AsAsync(role)).Key!);
        await page.Keyboard.PressAsync("Enter");
        await page.GetByText("Sign out").WaitForAsync();
        return page;
    }
}

internal static class Pages
{
    public static Task PressAsync(this IPage page, string name, AriaRole role = AriaRole.Button) =>
        page.GetByRole(role, new() { Name = name, Exact = true }).ClickAsync();

    public static Task ShowsAsync(this IPage page, string text) =>
        Assertions.Expect(page.Locator("body")).ToContainTextAsync(text);

    public static async Task ConfirmAsync(this IPage page, string reason)
    {
        await page.GetByRole(AriaRole.Dialog).GetByLabel("Reason").FillAsync(reason);
        await page.PressAsync("Confirm");
        await Assertions.Expect(page.GetByRole(AriaRole.Dialog)).ToHaveCountAsync(0);
    }

    /// <summary>The status of a request from the page's own script; 0 if the browser hides it or refuses.</summary>
    public static Task<int> FetchAsync(this IPage page, string url, object options) =>
        page.EvaluateAsync<int>(
            "([url, options]) => fetch(url, JSON.parse(options)).then(reply => reply.status, () => 0)",
            new[] { url, JsonSerializer.Serialize(options) }
        );
}
