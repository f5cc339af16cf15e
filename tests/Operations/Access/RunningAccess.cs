using System.Collections.Concurrent;
using Kilobid.LocalHost;
using Kilobid.LocalHost.Servers;
using Kilobid.Output;
using Microsoft.Extensions.Configuration;
using Microsoft.Playwright;

namespace Kilobid.Tests.Operations.Access;

[CollectionDefinition(nameof(RunningAccess))]
[Slow]
public sealed class SharingAccess : ICollectionFixture<RunningAccess>;

/// <summary>
/// The services in this process, with a real provider. The sites east and west share a location, and alone has its own.
/// </summary>
public sealed class RunningAccess : IAsyncLifetime
{
    private readonly Scratch _scratch = new();
    private readonly Lines _log = new();
    private PrivatePostgres _postgres = null!;
    private Stores _stores = null!;
    private LiveHost _host = null!;
    private IPlaywright? _playwright;
    private IBrowser? _browser;

    internal RealProvider Provider { get; } = new();
    internal Api Admin { get; private set; } = null!;
    internal string Database => _postgres.Connection;
    internal ConcurrentQueue<string> Log => _log.Written;

    /// <summary>Of a token that was sent before the provider had started.</summary>
    internal string[] LogBeforeProvider { get; private set; } = [];

    public async ValueTask InitializeAsync()
    {
        var url = $"http://127.0.0.1:{Loopback.FreePorts(1)[0]}";
        _postgres = await PrivatePostgres.StartAsync(new(_scratch["store"], create: true), _ => { }, default);
        _stores = Stores.Open(Database);
        var settings = new ConfigurationBuilder().AddInMemoryCollection([
            new("Kilobid:Oidc:Authority", Provider.Url),
            new("Kilobid:Oidc:Audience", "kilobid"),
            new("Kilobid:Oidc:RolesClaim", "realm_access.roles"),
            new("Kilobid:Oidc:ClientId", "console"),
            new("Kilobid:Oidc:ClientSecret", RealProvider.Secret),
            new("Kilobid:Clock:Start", "2025-07-14T08:15-04:00"),
        ]);
        var logs = new TerminalLogs(new Terminal(_log, _log, interactive: false), stamped: true);
        _host = await LiveHost.StartAsync(_stores, null, url, settings.Build(), logs, default);
        Admin = new(url, (await _host.Keys.AddFirstAsync(default))!.Secret);
        await (Admin with { Key = Provider.Token("{}") }).GetAsync("sites");
        LogBeforeProvider = [.. Log];
        var providing = Provider.StartAsync($"{url}/api/v1/session/oidc/callback");
        await Admin.AddAsync(BatterySite with { Name = "east" });
        await Admin.AddAsync(BatterySite with { Name = "west" });
        await Admin.AddAsync(BatterySite with { Name = "alone", Market = NewYork with { Location = "LONGIL" } });
        await providing;
    }

    public async ValueTask DisposeAsync()
    {
        await (_browser?.DisposeAsync() ?? ValueTask.CompletedTask);
        _playwright?.Dispose();
        foreach (var part in (IAsyncDisposable?[])[Provider, _host, _stores, _postgres])
            await (part?.DisposeAsync() ?? ValueTask.CompletedTask);
        _log.Dispose();
        _scratch.Dispose();
    }

    internal Task SqlAsync(string sql) => Sql.ScalarAsync<object>(Database, sql);

    /// <summary>Another database on the same server.</summary>
    internal async Task<string> EmptyAsync()
    {
        var name = $"test_{Guid.NewGuid():N}";
        await SqlAsync($"create database {name}");
        return $"{Database};Database={name}";
    }

    /// <summary>In a browser of its own. The provider's pages ask for a web font, which is not fetched.</summary>
    internal async Task<IPage> NewPageAsync()
    {
        _playwright ??= await Playwright.CreateAsync();
        _browser ??= await _playwright.LaunchAsync();
        Assertions.SetDefaultExpectTimeout(90_000);
        var page = await _browser.NewPageAsync();
        page.SetDefaultTimeout(90_000);
        await page.RouteAsync(url => !new Uri(url).IsLoopback, route => route.AbortAsync());
        return page;
    }

    private sealed class Lines : StringWriter
    {
        public ConcurrentQueue<string> Written { get; } = [];

        public override void WriteLine(string? value) => Written.Enqueue(value ?? "");
    }
}
