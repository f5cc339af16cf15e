using Kilobid.DataFiles;
using Kilobid.Operations.Api;
using Kilobid.Operations.Decisions;

namespace Kilobid.Tests.Operations;

[Collection(nameof(SettledFleet))]
public sealed class TariffApiTests(SettledFleet fleet)
{
    private Api Admin => fleet.Admin;

    [Fact]
    public async Task A_site_takes_a_rate_as_it_is_downloaded_and_keeps_its_prior_peaks_through_a_new_one()
    {
        var site = BatterySite with { Name = "foundry", HasLoad = true };
        await Admin.AddAsync(site);
        PriorPeak june = new(new(2025, 6, 1), new(900)) { PeriodPeakKw = [new(900), new(800)] };
        Task<Reply> PutAsync(string route, object body) => Admin.SendAsync("PUT", $"sites/foundry/{route}", body);
        Task<Reply> TellAsync(PriorPeak peak) => PutAsync("prior-peaks", new PriorPeaksRequest([peak]));
        async Task<Tariff> HeldAsync() => (await Admin.GetAsync("sites/foundry")).Get<Site>("site").Tariff!;
        (await TellAsync(june)).WasRefused(409, "has no tariff");
        (await PutAsync("tariff", "{ \"name\": ")).WasRefused(400, "not valid JSON");
        (await PutAsync("tariff", TariffSite.Rate.Replace("demandreactivepowercharge", "annualmincharge")))
            .WasRefused(400, "annualmincharge");

        await fleet.SendAsync(Opening(site, new(2025, 7, 21)));
        var taken = await PutAsync("tariff?reason=Contract", $$"""{ "items": [{{TariffSite.Rate}}] }""");
        Assert.Equal(new LocalDate(2025, 7, 22), taken.Get<LocalDate>("holdsFrom"));
        Assert.Contains("reactive", Assert.Single(taken.Get<string[]>("warnings")));
        var preview = await Admin.SendAsync("POST", "tariffs/preview", TariffSite.Rate);
        Assert.Equal(preview.Get<Tariff>("tariff"), await HeldAsync());

        (await TellAsync(june with { Month = new(2026, 6, 1) })).WasRefused(400, "2026-06, which has not begun");
        (await TellAsync(june with { PeakKw = new(850) })).WasRefused(400, "higher peak than the month");
        Assert.Equal(202, (await TellAsync(june)).Status);
        await PutAsync("tariff", TariffSite.Rate.Replace("62", "70"));
        var dearer = await HeldAsync();
        Assert.Equal(70, dearer.TimeOfUseDemand!.Periods[1][0].Rate);
        Assert.Equal(AsJson(june), AsJson(Assert.Single(dearer.PriorPeaks!.Value)));
        var shorter = await PutAsync("tariff", TariffSite.Rate.Replace("1,1,0", "1,0,0"));
        Assert.Contains("prior peaks by period are dropped", shorter.Get<string[]>("warnings")[^1]);
        Assert.Equal(june with { PeriodPeakKw = null }, Assert.Single((await HeldAsync()).PriorPeaks!.Value));

        await Admin.PostAsync("sites/foundry/retirement", new Explained("Sold"));
        (await PutAsync("tariff", TariffSite.Rate)).WasRefused(409, "is retired");
    }

    [Fact]
    public async Task The_bill_the_saving_and_the_fleets_money_have_every_charge_and_follow_a_correction()
    {
        await TariffSite.SettleAsync(fleet, "works");
        var bill = await BillAsync();
        Assert.Equal(("2025-07", 1, true), (bill.Month, bill.Days, bill.IsPartial));
        Assert.Equal(new(new(239), new(1000), new(2000), new(10), default), bill.Charges);
        Assert.Equal(new(new(239.5m), new(1200), new(2400), new(10), default), bill.WithoutBattery);
        var flat = new MonthPeak(null, new(1000), new(1200), new(950), new(950));
        Assert.Equal<MonthPeak>([flat, flat with { Period = 1 }], bill.Peaks);

        // The battery's 50 kWh earn the hour's mean price of 80 USD/MWh, and not their own interval's 200.
        var battery = (await Admin.GetAsync("sites/works/results")).Get<DayResult[]>("items")[0].Battery!;
        Assert.Equal((new Usd(604.5m), new Usd(600.5m)), (battery.SavingUsd, battery.TariffSavingUsd));
        Assert.Equal(battery.TariffSavingUsd, bill.SavingUsd);
        var total = (await Admin.GetAsync("fleet/money?search=works")).Get<MoneyRow>("total");
        Assert.Equal([720, -4, 1, 3249], total.Lines.Select(line => line.AmountUsd.Value));
        Assert.Equal((new Usd(3966), battery.SavingUsd, null), (total.TotalUsd, total.SavingUsd, total.Capture));
        var day = await Admin.GetAsync("sites/works/days/2025-07-01");
        Assert.Equal(717, day.Get<Usd[]>("costUsd").Sum(cost => cost.Value));
        Assert.Equal([1000, 1000], day.Get<PeakTarget[]>("targets").Select(one => one.ReachedKw.Value));

        // 400 kW more from noon to 12:15: $8 of energy, $1 of deviation, $1 of delivery and $1,200 of demand.
        var file = Convert.ToBase64String(System.Text.Encoding.UTF8.GetBytes(CorrectionTests.Readings));
        var request = new CorrectionRequest(CorrectionKind.Meter, Firmness.Corrected, "meter.csv", file);
        foreach (var route in (string[])["correction-files/preview", "correction-files"])
        {
            var reply = await Admin.SendAsync("POST", $"sites/works/{route}", request);
            Assert.Equal(new(1210), reply.Get<Usd>("changeUsd"));
        }

        bill = await BillAsync();
        Assert.Equal((new Usd(4450), new Kilowatts(1400)), (bill.TotalUsd, bill.Peaks[0].PeakKw));

        // Any day of a month asks for all of it.
        async Task<MonthBill> BillAsync() =>
            Assert.Single((await Admin.GetAsync("sites/works/bills?from=2025-07-15")).Get<MonthBill[]>("items"));
    }

    [Fact]
    public async Task Charging_by_hand_is_held_to_the_charge_rating_and_a_derating_to_the_higher_one()
    {
        await Admin.AddAsync(TariffSite.With(BatterySite with { Name = "slow-charger" }));
        Task<Reply> AskAsync(OperatorAction action, int kw) =>
            Admin.SendAsync(
                "POST",
                "sites/slow-charger/controls",
                new ControlRequest(action, "Trial", new(kw), At("2025-07-21T00:00Z"))
            );
        (await AskAsync(OperatorAction.ManualSetPoint, 401)).WasRefused(400, "400 kW of charge");
        (await AskAsync(OperatorAction.ManualSetPoint, -1001)).WasRefused(400, "1000 kW of discharge");
        Assert.Equal(202, (await AskAsync(OperatorAction.ManualSetPoint, -1000)).Status);
        Assert.Equal(202, (await AskAsync(OperatorAction.Derate, 700)).Status);
    }
}
