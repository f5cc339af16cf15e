using Kilobid.Dispatch.Decisions;

namespace Kilobid.Tests.Dispatch;

public sealed class UsageTests
{
    private static readonly Site Site = FullSite with
    {
        Tariff = Tariffs.Flat(20) with { Ratchet = new(0.5m, 11, [.. Enumerable.Range(1, 12)]) },
        Battery = PaperBattery with { CyclesPerYear = 365 },
    };

    [Fact]
    public void A_day_takes_over_its_months_peak_the_ratchet_and_the_cycles_left()
    {
        var history = new UsageHistory().FoldAll([Used(July1.PlusDays(-1), 900, -50), Used(July1, 400, 0)]);
        var carried = history.Before(Site, July1.PlusDays(1));
        Assert.Equal((400, 450), (carried.Month.PeakKw.Value, carried.RatchetKw.Value));
        Assert.Equal(2000 - (24 * 50), carried.BalanceKwh.Value);
    }

    [Fact]
    public void A_corrected_statement_replaces_the_peak_that_telemetry_showed_whichever_comes_first()
    {
        var (own, empty) = (Used(July1, 900, 0), new UsageHistory());
        var settled = new DaySettled(
            "site",
            July1,
            2,
            default,
            24,
            default,
            default,
            default,
            default,
            default,
            default,
            [],
            [],
            null,
            0,
            "",
            default
        )
        {
            Tariff = new(Used(July1, 500, 0).Usage, default),
        };
        var corrected = empty.Fold(own).Decide(settled, Site.Tariff!).Events;
        foreach (
            var history in (UsageHistory[])[empty.Fold(own).FoldAll(corrected), empty.FoldAll(corrected).Fold(own)]
        )
        {
            Assert.Equal(500, history.Before(Site, July1.PlusDays(1)).Month.PeakKw.Value);
            Assert.Empty(history.Decide(settled, Site.Tariff!).Events);
        }

        var lacking = settled with { Missing = [new(SettlementFact.MeterReading, default, default)] };
        foreach (var (ownKw, peakKw) in ((int, int)[])[(900, 900), (400, 500)])
        {
            var history = empty.Fold(Used(July1, ownKw, 0));
            When(ref history, usage => usage.Decide(lacking, Site.Tariff!));
            Assert.Equal(peakKw, history.Before(Site, July1.PlusDays(1)).Month.PeakKw.Value);
        }

        // A third version that undoes the second stands, even if it comes first.
        var undone = empty.Fold(own);
        When(
            ref undone,
            usage => usage.Decide(settled with { Version = 3, Tariff = new(own.Usage, default) }, Site.Tariff!)
        );
        Assert.Empty(undone.Decide(settled, Site.Tariff!).Events);
    }

    private static DayUsed Used(LocalDate day, decimal meteredKw, decimal batteryKw) =>
        DayUsed.Of(Site, NewYork.Day(day), _ => new(new(meteredKw), new(batteryKw)));
}
