using System.Text;
using System.Text.Json;
using Kilobid.DataFiles;
using Kilobid.Gateway;
using Kilobid.Gateway.Decisions;
using Kilobid.Hosting;
using Kilobid.Operations.Api;

namespace Kilobid.Tests.Operations;

[Collection(nameof(SettledFleet))]
public sealed class CorrectionTests(SettledFleet fleet)
{
    // 400 kW more for a quarter of an hour is 0.1 MWh, which costs $4. The second row is as it was.
    public const string Readings = "time,kw\n2025-07-01T16:00Z,1400\n2025-07-01T16:15Z,1000\n";

    [Fact]
    public async Task A_preview_changes_nothing_and_is_what_the_file_then_does_at_every_site_of_the_location()
    {
        await fleet.SettleAsync("east", "west");
        var readings = Request(CorrectionKind.Meter, $"{Readings}2025-07-05T16:00Z,5\n") with { Minutes = 15 };
        var preview = await PostAsync("east", readings, "/preview");
        Assert.Equal((1, 1, new Usd(4)), (preview.Changed, preview.Confirmed, preview.ChangeUsd));
        Assert.False(preview.IsIssued);
        Assert.Equal(new(At("2025-07-01T16:00Z"), 1000, 1400), Assert.Single(preview.Changes));
        Assert.Contains("east has no account for 2025-07-05, so those rows are not taken.", preview.Warnings);
        Assert.Single(await VersionsAsync("east"));

        var applied = await PostAsync("east", readings);
        var (expected, issued) = (Assert.Single(preview.Days).Statement, (await VersionsAsync("east"))[1]);
        Assert.Equal(AsJson(expected with { KnownAt = issued.KnownAt }), AsJson(issued));
        Assert.Equal((true, AsJson(issued)), (applied.IsIssued, AsJson(Assert.Single(applied.Days).Statement)));
        Assert.StartsWith("notice.csv, sent by ", Assert.Single(issued.Causes).Source);
        Assert.Equal(new LocalDate(2025, 7, 20), issued.KnownAt.InUtc().Date);
        var again = await PostAsync("east", readings);
        Assert.Equal((2, 0), (again.Unchanged, again.Days.Length));

        // The 0.1 MWh that was not bid costs $20 more at 240 USD/MWh.
        var prices = Request(CorrectionKind.RealTimePrice, "time,usd_per_mwh\n2025-07-01T16:00Z,240\n") with
        {
            Minutes = 15,
        };
        var repriced = await PostAsync("east", prices);
        Assert.Equal((new Usd(20), 1), (repriced.ChangeUsd, repriced.OtherSites));
        await Command.EventuallyAsync("west is resettled", async () => (await VersionsAsync("west")).Length == 2);
        var weaker = await PostAsync("east", prices with { Status = Firmness.Final });
        Assert.Equal((0, 1, 0), (weaker.Changed, weaker.Outranked, weaker.Days.Length));

        var gateway = await fleet.Admin.AsAsync("gateway", "east");
        Assert.Equal(202, (await gateway.SendAsync("POST", "sites/east/correction-files", readings)).Status);
        Assert.Equal(403, (await gateway.SendAsync("POST", "sites/east/correction-files", prices)).Status);
    }

    [Fact]
    public async Task A_file_that_cannot_be_right_is_refused_with_the_remedy()
    {
        await fleet.SendAsync(await fleet.FactsAsync("strict"));
        var sound = Request(CorrectionKind.Meter, Readings);
        CorrectionRequest Of(string from, string to) => Request(CorrectionKind.Meter, Readings.Replace(from, to));
        var year = string.Concat(Enumerable.Range(0, 420).Select(n => $"{July1.PlusDays(n).Text()}T12:00Z,1\n"));
        (CorrectionRequest Request, string Words)[] faults =
        [
            (sound with { Base64 = "?" }, "is not Base64"),
            (sound with { Minutes = 7 }, "minutes must divide an hour"),
            (sound with { KnownAt = At("2025-08-01T00:00Z") }, "is in the future"),
            (sound with { From = new(2025, 7, 2) }, "an account for none"),
            (Of("16:15", "17:00"), "Say how long each row is"),
            (Of("07-01", "07-21"), "cannot be known yet"),
            (Of("1400", "480000"), "notice.csv"),
            (Request(CorrectionKind.Meter, $"time,kw\n{year}") with { Minutes = 15 }, "Take it in parts"),
        ];
        foreach (var (request, words) in faults)
            (await fleet.Admin.SendAsync("POST", "sites/strict/correction-files", request)).WasRefused(400, words);
    }

    [Fact]
    public async Task A_reading_beyond_the_sites_reach_is_refused_on_a_store_too()
    {
        using var scratch = new Scratch();
        var facts = await fleet.FactsAsync("narrow");
        await fleet.SendAsync(facts);

        // The command finds a day's settings among the Gateway's events.
        var (gateway, opened) = (fleet.Stores[GatewayService.Definition], (MarketDayOpened)facts[0]);
        var journal = new Journal(gateway, new(TimeProvider.System), pricesAreOurs: false, Cancel);
        await journal.DecideAsync(StreamId.Of(opened), (SiteDay day) => day.Decide(opened));
        await using var session = gateway.Write();
        journal.WriteTo(session, DateTimeOffset.UtcNow);
        await session.SaveChangesAsync(Cancel);

        var file = scratch.Write("far.csv", Readings.Replace("1400", "480000"));
        var outcome = await fleet.RunAsync("resettle --site narrow --kind meter --status final --preview", file);
        outcome.WasRefused("far.csv");
    }

    [Fact]
    public async Task The_command_goes_through_the_API_and_prints_what_it_would_on_the_store()
    {
        using var scratch = new Scratch();
        await fleet.SettleAsync("shed");
        var file = scratch.Write(
            "fine.csv",
            "time,mw\n2025-07-01T16:00Z,1.2\n2025-07-01T16:05Z,1.4\n2025-07-01T16:10Z,1.6\n2025-07-01T16:15Z,9\n"
        );
        const string Resettle =
            "resettle --site shed --kind meter --status corrected --known-at 2025-07-10T00:00Z --format csv";
        (await fleet.RunAsync(Resettle, file)).WasUnavailable("--url");
        (await fleet.RunAsync(Resettle, file, "--url", fleet.Admin.Url)).WasRefused("give no --data-dir");
        var preview = Assert.Single((await fleet.RunAsync($"{Resettle} --preview", file)).Lines);
        Assert.Contains(",724.00,4.00,", preview);

        var applied = await fleet.RunWithKeyAsync(Resettle, file);
        Assert.Equal(preview.Split(',')[..8], Assert.Single(applied.Lines).Split(',')[..8]);
        Assert.Contains("only a part of 1 intervals", applied.Errors);
        Assert.Equal(2, (await VersionsAsync("shed")).Length);
    }

    private static CorrectionRequest Request(CorrectionKind kind, string text) =>
        new(kind, Firmness.Corrected, "notice.csv", Convert.ToBase64String(Encoding.UTF8.GetBytes(text)));

    private async Task<CorrectionView> PostAsync(string site, CorrectionRequest request, string rest = "") =>
        (await fleet.Admin.SendAsync("POST", $"sites/{site}/correction-files{rest}", request))
            .Json.Deserialize<CorrectionView>(ContractJson.Options)!;

    private async Task<DaySettled[]> VersionsAsync(string site) =>
        (await fleet.Admin.GetAsync($"sites/{site}/statements/{SettledFleet.Day.Text()}")).Get<DaySettled[]>("items");
}
