using Kilobid.Operations.Api;
using Microsoft.Playwright;

namespace Kilobid.Tests.Operations.Access;

/// <summary>Chromium signs in through the real provider, which insists on PKCE.</summary>
[Collection(nameof(RunningAccess))]
public sealed class SignInTests(RunningAccess running) : IAsyncLifetime
{
    private const string Start = "Sign in with your organization";

    private IPage _page = null!;

    public async ValueTask InitializeAsync()
    {
        _page = await running.NewPageAsync();
        running.Log.Clear();
    }

    public async ValueTask DisposeAsync() => await _page.CloseAsync();

    [Fact]
    public async Task One_person_after_another_signs_in_wherever_the_provider_has_their_roles()
    {
        await _page.GotoAsync($"{running.Admin.Url}/#/system");
        foreach (var expected in (string[])["kim Operator ", "ida Operator east", "uma Auditor "])
        {
            await SignInAsync(expected[..3]);
            await _page.ShowsAsync($"Dr {expected[..3]}");
            Assert.EndsWith("/#/system", _page.Url);
            var text = await _page.EvaluateAsync<string>(
                "fetch('/api/v1/session', { headers: { 'Kilobid-Console': '1' } }).then(reply => reply.text())"
            );
            var user = System.Text.Json.JsonSerializer.Deserialize<SessionView>(text, ContractJson.Options)!;
            Assert.Equal(expected, $"{user.Name} {user.Role} {string.Join(',', user.Sites)}");
            var cookie = Assert.Single(await _page.Context.CookiesAsync(), one => one.Domain == "127.0.0.1");
            Assert.Equal((true, SameSiteAttribute.Strict), (cookie.HttpOnly, cookie.SameSite));
            await _page.PressAsync("Sign out");
        }
    }

    [Fact]
    public async Task A_person_with_no_role_for_the_console_or_who_cancels_is_told_so()
    {
        await _page.GotoAsync(running.Admin.Url);
        foreach (var (name, logged) in ((string, string)[])[("nobody", "no claim"), ("gus", "the role gateway")])
        {
            await SignInAsync(name);
            await _page.ShowsAsync("Your account has no role in Kilobid");
            Assert.Contains(running.Log, line => line.Contains($"{name} has {logged}"));
        }

        await _page.PressAsync(Start);
        await _page.GetByText("Cancel").ClickAsync();
        await _page.ShowsAsync("The sign-in was cancelled");
        Assert.DoesNotContain(await _page.Context.CookiesAsync(), one => one.Name.Contains("kilobid"));
    }

    [Fact]
    public async Task A_return_counts_only_in_the_browser_that_began_the_sign_in()
    {
        await _page.GotoAsync(running.Admin.Url);
        await _page.PressAsync(Start);
        await _page.GetByPlaceholder("login").WaitForAsync();
        await _page.Context.ClearCookiesAsync(new() { Domain = "127.0.0.1" });
        await LogInAsync("kim");
        await _page.ShowsAsync("The sign-in did not go through");
        Assert.Contains(running.Log, line => line.Contains("not begun in this browser"));
    }

    [Fact]
    public async Task The_console_flags_a_key_from_the_release_and_makes_one_with_the_grant()
    {
        await running.SqlAsync(new ReleasedKey("0000000000d0", "east").Insert("key_values"));
        await _page.GotoAsync($"{running.Admin.Url}/#/system");
        await _page.GetByLabel("API key").FillAsync(running.Admin.Key!);
        await _page.PressAsync("Sign in");
        await _page.ShowsAsync("Inherited price grant");
        await _page.PressAsync("Make a key…");
        await _page.GetByLabel("Who or what").FillAsync("supplier");
        await _page.GetByLabel("Sites").FillAsync("wets");
        await _page.GetByLabel("Price grant").CheckAsync();
        await _page.PressAsync("Confirm");
        await _page.ShowsAsync("the site 'wets', which does not exist");
        await Assertions.Expect(_page.Locator("tr", new() { HasText = "supplier" })).ToContainTextAsync("Price grant");
    }

    private async Task SignInAsync(string name)
    {
        await _page.PressAsync(Start);
        await LogInAsync(name);
    }

    private async Task LogInAsync(string name)
    {
        await _page.GetByPlaceholder("login").FillAsync(name);
        await _page.GetByPlaceholder("password").FillAsync("any");
        await _page.PressAsync("Sign-in");
        await _page.PressAsync("Continue");
    }
}
