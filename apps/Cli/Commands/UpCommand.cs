using System.Net;
using Kilobid.Cli.Demo;
using Kilobid.Hosting;
using Kilobid.LocalHost;
using Kilobid.Operations;
using Kilobid.Output;
using Microsoft.Extensions.Configuration;

namespace Kilobid.Cli.Commands;

internal sealed class UpCommand : KilobidCommand
{
    public const int UsualPort = 8470;

    private readonly StoreOptions _store = new();
    private readonly TextOption _port = new(
        "--port N",
        $"The port of the API; 0 takes a free one. [default: {UsualPort}]"
    );
    private readonly TextOption _listen = new("--listen ADDRESS", "The IP address to listen on. [default: 127.0.0.1]");
    private readonly Flag _simulate = new(
        "--simulate",
        "Adds a synthetic site with a simulated device and market, if it is not there."
    );

    public UpCommand()
        : base(
            "up",
            "Operate sites on the wall clock and serve the console and the API, until Ctrl-C. See docs/live.md."
        ) => Takes([_port, _listen, _simulate, .. _store.All, _store.Broker]);

    public override IEnumerable<(string, string)> Examples =>
        [("With no hardware and no market", "--simulate --data-dir live")];

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var (broker, cancel) = (_store.ReadBroker(parsed), Interrupt.Finish);
        var port = _port.Number(parsed, 0, ushort.MaxValue) ?? UsualPort;
        var listen =
            parsed.GetValue(_listen) is not { } given ? IPAddress.Loopback
            : IPAddress.TryParse(given, out var ip) ? ip
            : throw _listen.Invalid(given, "an IP address, as 0.0.0.0");
        var configuration = new ConfigurationBuilder().AddEnvironmentVariables().Build();
        var (clock, isSecure) = (
            new AdapterSettings(configuration).Clock,
            configuration["Kestrel:Certificates:Default:Path"] is not null
        );
        if (!IPAddress.IsLoopback(listen) && !isSecure)
        {
            Terminal.Warn(
                "The API is open to the network without TLS, so keys travel in the clear. Set Kestrel__Certificates__Default__Path, or put a proxy with TLS before it."
            );
        }

        if (!clock.IsReal)
            Terminal.Warn("The clock is not the wall clock. That is only for trials, in a store of their own.");

        using var logs = new TerminalLogs(Terminal, stamped: true);
        await using var stores = await _store.OpenAsync(parsed, create: true, Terminal, cancel, durable: true);
        await using var host = await LiveHost.StartAsync(
            stores,
            broker,
            $"{(isSecure ? "https" : "http")}://{new IPEndPoint(listen, port)}",
            configuration,
            logs,
            cancel
        );
        host.Measure();
        if (parsed.GetValue(_simulate))
            await SimulateAsync(stores, host, clock, logs);

        var first = await host.Keys.AddFirstAsync(cancel);
        Sheet.WriteOne(
            Terminal.Results,
            format,
            ("url", "Console and API", host.Address.GetLeftPart(UriPartial.Authority)),
            ("adminKey", "Admin key", first?.Secret)
        );
        await Terminal.Results.FlushAsync();
        Terminal.Note(
            first is null
                ? "Running. If the admin key is lost, kilobid keys add makes another."
                : "Running. The key is shown only this once. Sign in with it, and keep it in KILOBID_API_KEY for kilobid sites."
        );
        await host.WaitAsync(cancel);
        Terminal.Note("Stopping. Batteries idle when their set-points expire; the same command carries on.");
        return ExitStatus.Done;
    }

    private async Task SimulateAsync(Stores stores, LiveHost host, LiveClock clock, TerminalLogs logs)
    {
        // At a location of its own, so that its made-up prices never meet the demo's or a real market's.
        var site = SyntheticSite.Site;
        site = site with { Name = "simulated", Market = site.Market with { Location = "Simulated zone" } };
        var roster = new Roster(stores[OperationsService.Definition]);
        await roster.RefreshAsync(Interrupt.Finish);
        if (!roster.Sites.ContainsKey(site.Name))
        {
            var added = new SiteConfigured(site, SyntheticSite.Link, false, "kilobid up", "--simulate", clock.Now);
            await host.SendAsync([added], logs, Interrupt.Finish);
        }
    }
}
