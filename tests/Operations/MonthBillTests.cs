using Kilobid.Operations.Decisions;

namespace Kilobid.Tests.Operations;

public sealed class MonthBillTests
{
    private static readonly Tariff Rate = TariffSite.With(BatterySite).Tariff!;

    [Fact]
    public void A_whole_month_has_its_least_firm_status_its_highest_peak_and_its_first_and_last_target()
    {
        var days = Enumerable.Range(0, 31).Select(n => Statement(n, peakKw: n == 9 ? 1200 : 900)).ToArray();
        days[20] = days[20] with { Status = StatementStatus.Preliminary };
        PeakTargetsSet[] targets =
        [
            TariffSite.Targets("site", July1.PlusDays(30), 1200, 1200),
            TariffSite.Targets("site", July1, 950, 0),
        ];
        var bill = MonthBill.Of(days, Rate, targets);
        Assert.Equal((false, StatementStatus.Preliminary, new Usd(310)), (bill.IsPartial, bill.Status, bill.TotalUsd));
        Assert.Equal(new(null, new(1200), null, new(950), new(1200)), bill.Peaks[0]);
    }

    [Fact]
    public void Without_a_battery_there_is_no_saving_and_no_target_and_a_free_period_has_no_peak()
    {
        var bill = MonthBill.Of([Statement(0, peakKw: 900)], Rate, []);
        Assert.Null(bill.SavingUsd);
        var flat = new MonthPeak(null, new(900), null, null, null);
        Assert.Equal<MonthPeak>([flat, flat with { Period = 1, PeakKw = new(700) }], bill.Peaks);
    }

    private static DaySettled Statement(int day, int peakKw) =>
        new Facts(July1).Account().NextVersion(new Facts(July1).Prices())! with
        {
            Day = July1.PlusDays(day),
            Status = StatementStatus.Final,
            Tariff = new(new(1, [], new(peakKw), [new(peakKw), new(700)]), new() { FixedUsd = new(10) }),
        };
}
