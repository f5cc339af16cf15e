using System.CommandLine;
using System.Net;
using Kilobid.Cli.Demo;
using Kilobid.DataFiles.SiteFiles;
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
    private readonly Option<string> _port = new("--port")
    {
        Description = $"The port of the API; 0 takes a free one. [default: {UsualPort}]",
        HelpName = "N",
    };
    private readonly Option<string> _listen = new("--listen")
    {
        Description = "The IP address to listen on. [default: 127.0.0.1]",
        HelpName = "ADDRESS",
    };
    private readonly Option<bool> _simulate = new("--simulate")
    {
        Description = "Adds a synthetic site with a simulated device and market, if it is not there.",
    };

    public UpCommand(CommandContext context)
        : base(
            "up",
            "Operate sites on the wall clock and serve the console and the API, until Ctrl-C. See docs/live.md.",
            context
        ) => Takes([_port, _listen, _simulate, .. _store.All, _store.Broker]);

    public override IEnumerable<(string, string)> Examples =>
        [("With no hardware and no market", "--simulate --data-dir live")];

    public static int? ReadPort(string? text) =>
        text is null ? null
        : ushort.TryParse(text, out var number) ? number
        : throw new InputException($"--port is '{text}', but it must be from 0 to 65535.");

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var (broker, cancel) = (_store.ReadBroker(parsed), Interrupt.Finish);
        var port = ReadPort(parsed.GetValue(_port)) ?? UsualPort;
        var listen =
            parsed.GetValue(_listen) is not { } given ? IPAddress.Loopback
            : IPAddress.TryParse(given, out var ip) ? ip
            : throw new InputException($"--listen is '{given}', but it must be an IP address, as 0.0.0.0.");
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
        new Sheet(
            [new("url", "Console and API"), new("adminKey", "Admin key")],
            [
                [host.Address.GetLeftPart(UriPartial.Authority), first?.Secret],
            ]
        ).WriteOne(Terminal.Results, format);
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
        var site = SiteFile.From(SiteSettings.Parse("the synthetic site", SyntheticSite.Json)).Site;
        site = site with { Name = "simulated", Market = site.Market with { Location = "Simulated zone" } };
        var roster = new Roster(stores[OperationsService.Definition]);
        await roster.RefreshAsync(Interrupt.Finish);
        if (!roster.Sites.ContainsKey(site.Name))
        {
            await host.SendAsync(
                [
                    new SiteConfigured(
                        site,
                        new() { Prices = PriceSource.Simulated, Device = DeviceKind.Simulated },
                        false,
                        "kilobid up",
                        "--simulate",
                        clock.Now
                    ),
                ],
                logs,
                Interrupt.Finish
            );
        }
    }
}
