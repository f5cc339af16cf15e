using System.Collections.Concurrent;
using Kilobid.Audit;
using Kilobid.LocalHost;
using Kilobid.Operations.Alerts;
using Kilobid.Tests.Operations;
using Microsoft.Playwright;

namespace Kilobid.Tests.LocalHost;

/// <summary>Seven processes on RabbitMQ, and what a shift sees as they fail.</summary>
[Collection(nameof(Servers))]
public sealed class OutageTests(Servers servers) : IDisposable
{
    private const string Secret = "synthetic-secret";
    private const string Acknowledgements = "alerts/acknowledgements";

    private readonly Scratch _scratch = new();
    private readonly ConcurrentQueue<string> _hooked = [];
    private volatile int _hookAnswers = 200;
    private Api _admin = null!;

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Each_failure_shows_in_the_API_the_console_the_webhook_and_the_status_and_can_be_acknowledged()
    {
        await using var hook = await LocalServer.StartAsync((http, body) =>
        {
            if (_hookAnswers == 200)
                _hooked.Enqueue(LocalServer.Signed(http, body, Secret)!.Value.GetRawText());
            return (_hookAnswers, "");
        });
        await using var fleet = await Fleet.StartAsync(
            servers,
            Schemas.All.Select(service => service.Name).Append(AuditService.Name),
            Up.Variables(
                ("HeartbeatSeconds", "0.75"),

                // The clock all but stands, so that the site has no alert of its own.
                ("Clock:Start", "2025-07-01T16:00:00Z"),
                ("Clock:Anchor", SystemClock.Instance.GetCurrentInstant().Exact()),
                ("Clock:Rate", "0.01"),
                ("Webhook:Url", hook.Url),
                ("Webhook:Secret", Secret),
                ("Webhook:Acknowledgements", "true")
            )
        );
        var key = await Command.RunAsync("keys add --name shift --role admin --format json --database", fleet.Database);
        _admin = new(fleet["operations"].Address.AbsoluteUri, key.Json.GetProperty("secret").GetString());
        Directory.CreateDirectory(_scratch["client"]);
        await ClusterStatus.WriteAsync(_scratch.Directory, fleet.Services);
        await _admin.AddAsync(BatterySite);
        using var playwright = await Playwright.CreateAsync();
        await using var browser = await playwright.LaunchAsync();
        var page = await browser.NewPageAsync();
        Assertions.SetDefaultExpectTimeout(90_000);
        await page.GotoAsync(_admin.Url);
        await page.GetByLabel("API key").FillAsync(_admin.Key!);
        await page.Keyboard.PressAsync("Enter");

        await Command.EventuallyAsync("all is well", async () => (await StatusAsync()).Errors.Contains("Ready."));
        await page.ShowsAsync("No alerts.");

        await fleet["gateway"].StopAsync("KILL");
        var frozen = fleet["dispatch"].ProcessId;
        await SignalAsync(frozen, "STOP");
        var first = await UntilAsync("$dispatch", AlertKind.ServiceDown);
        await UntilAsync("$gateway", AlertKind.ServiceDown);
        await AssertShownAsync(page);
        await AssertAcknowledgedAsync(page, first);

        await SignalAsync(frozen, "CONT");
        await _admin.UntilAsync("alerts", "it clears", reply => !reply.Text.Contains("$dispatch"));
        await UntilHookedAsync("$dispatch", "\"active\":false");
        _hookAnswers = 500;
        await SignalAsync(frozen, "STOP");
        Assert.Null((await UntilAsync("$dispatch", AlertKind.ServiceDown)).Acknowledged);
        var stale = new { first.Site, first.Kind, raisedAt = first.KnownAt };
        (await _admin.SendAsync("POST", Acknowledgements, stale)).WasRefused(409, "raised again");
        Assert.Contains("500", (await UntilAsync("$webhook", AlertKind.LinkFailing)).Detail);
        var ofOneSite = await _admin.AsAsync("auditor", "site");
        Assert.DoesNotContain("Server Error", (await ofOneSite.GetAsync("system")).Text);
        _hookAnswers = 200;

        await servers.Rabbit.StopAsync();
        var broker = await UntilAsync("$rabbitmq", AlertKind.ServerDown);
        await _admin.PostAsync(Acknowledgements, new { broker.Site, broker.Kind });
        await UntilHookedAsync("$rabbitmq", "alert-changed.v1");
        await UntilHookedAsync("$rabbitmq", "alert-acknowledged.v1");
        (await _admin.GetAsync("/health/ready")).WasRefused(503, "RabbitMQ does not answer");
        await page.PressAsync("System", AriaRole.Link);
        var row = page.GetByRole(AriaRole.Row, new() { Name = "RabbitMQ Server" });
        await Assertions.Expect(row).ToContainTextAsync("Failing");
        (await Command.RunAsync("audit verify --database", fleet.Database)).Succeeded();
    }

    [Fact]
    public async Task In_one_process_every_service_beats_and_a_site_s_alert_is_acknowledged_by_its_own_operator()
    {
        await using var up = await Up.StartAsync(
            _scratch["store"],
            ("HeartbeatSeconds", "0.5"),
            ("Clock:Start", "2025-07-01T16:00:00Z"),
            ("Clock:Rate", "300")
        );
        await (_admin = up.Admin).AddAsync(BatterySite);
        var system = await _admin.UntilAsync("system", "all are heard", reply =>
            reply.Get<Component[]>("components").All(one => one.State == ComponentState.Ok)
        );
        Assert.Equal(8, system.Get<Component[]>("components").Length);

        var alert = await UntilAsync("site", AlertKind.StaleTelemetry);
        var (ours, theirs) = (await _admin.AsAsync("operator", "site"), await _admin.AsAsync("operator", "other"));
        Task<Reply> AcknowledgeAsync(Api api, string kind, string? note = null) =>
            api.SendAsync("POST", Acknowledgements, new { alert.Site, kind, note });
        (await AcknowledgeAsync(theirs, "stale-telemetry")).WasRefused(403, "other sites");
        (await AcknowledgeAsync(ours, "grid-limit")).WasRefused(404, "No grid-limit alert");
        (await AcknowledgeAsync(ours, "stale-telemetry", new('x', 201))).WasRefused(400, "note must be");
        Assert.Equal(alert.KnownAt, (await AcknowledgeAsync(ours, "stale-telemetry", "Rang")).Get<Instant>("raisedAt"));

        var shown = (await _admin.GetAsync("sites/site")).Get<AlertChanged[]>("alerts");
        Assert.Equal("Rang", shown.Single(one => one.Kind == alert.Kind).Acknowledged?.Note);
    }

    private static async Task SignalAsync(int process, string signal) =>
        (await Command.StartProgram("/bin/sh", ["-c", $"kill -{signal} {process}"]).FinishAsync()).Succeeded();

    private async Task AssertShownAsync(IPage page)
    {
        var status = StatusAsync();
        await page.ShowsAsync("Gateway sends no heartbeat");
        await Assertions.Expect(page.GetByText("No alerts.")).ToHaveCountAsync(0);
        await Assertions.Expect(page.GetByText("Running")).ToHaveCountAsync(0);
        await UntilHookedAsync("$gateway", "\"active\":true");
        (await _admin.GetAsync("/health/system")).WasRefused(503, "Dispatch: service-down");
        (await _admin.GetAsync("/health/ready")).WasRefused(200, "Gateway: service-down");
        Assert.Equal("ok\n", (await _admin.GetAsync("/health/live")).Text);

        var (ofOneSite, gateway) = (await _admin.AsAsync("operator", "site"), await _admin.AsAsync("gateway", "site"));
        Assert.Contains("$gateway", (await ofOneSite.GetAsync("alerts")).Text);
        Assert.DoesNotContain("$gateway", (await gateway.GetAsync("alerts")).Text);
        (await ofOneSite.SendAsync("POST", Acknowledgements, new { site = "$gateway", kind = "service-down" }))
            .WasRefused(403, "all of them");

        (await status).WasUnavailable("Failing");
        Assert.Matches("dispatch,.*,does not answer", (await status).Output);
    }

    private async Task AssertAcknowledgedAsync(IPage page, AlertChanged alert)
    {
        await page.Locator(".banner", new() { HasText = "Dispatch sends" }).GetByRole(AriaRole.Button).ClickAsync();
        await page.GetByLabel("Note").FillAsync("Restarting it");
        await page.PressAsync("Confirm");
        await page.ShowsAsync("Acknowledged by shift");
        Assert.Equal("Restarting it", (await UntilAsync(alert.Site, alert.Kind)).Acknowledged?.Note);
        await UntilHookedAsync(alert.Site, "Restarting it");
    }

    private Task<Outcome> StatusAsync() =>
        Command.RunAsync("cluster --status --format csv --data-dir", _scratch.Directory);

    private async Task<AlertChanged> UntilAsync(string site, AlertKind kind)
    {
        AlertChanged? Find(Reply reply) =>
            Array.Find(reply.Get<AlertChanged[]>("items"), alert => alert.Site == site && alert.Kind == kind);
        return Find(await _admin.UntilAsync("alerts", $"{site} has {kind}", reply => Find(reply) is not null))!;
    }

    private Task UntilHookedAsync(string site, string text) =>
        Command.EventuallyAsync($"the webhook has {text} of {site}", () =>
            Task.FromResult(_hooked.Any(one => one.Contains(site) && one.Contains(text)))
        );
}
