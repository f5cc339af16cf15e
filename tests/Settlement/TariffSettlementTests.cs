using Kilobid.Audit.History;
using Kilobid.Audit.Replays;
using Kilobid.DataFiles.Tariffs;
using Kilobid.Hosting;
using Kilobid.Markets;
using Kilobid.Settlement;

namespace Kilobid.Tests.Settlement;

public sealed class TariffSettlementTests
{
    private static readonly Market Hourly = NewYork with { RealTimeMinutes = 60 };
    private static readonly LocalDate June30 = July1.PlusDays(-1);

    // $930 a kW is $31 for a day of June and $30 for a day of July.
    private static readonly Tariff Demand = TariffFile
        .Parse("test", """{"flatdemandstructure": [[{"rate": 930}]], "lookbackpercent": 0.5}""")
        .Tariff;

    private readonly AccountsDriver _accounts = new();

    private ImmutableArray<TariffMonth> Months =>
        TariffMonth.Of(_accounts.Versions.GroupBy(one => one.Day, (_, versions) => DayStatement.Of(versions.Last())));

    private decimal[] TotalsUsd => [.. Months.Select(month => month.Charges.TotalUsd.Value)];

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public async Task In_any_order_and_with_repeats_each_month_comes_to_its_bill_with_and_without_the_battery(int seed)
    {
        var (random, tariff) = (new Random(seed), TariffFile.Read(Checkout.ExampleTariff).Tariff);
        var days = new DateInterval(June30.PlusDays(-2), July1.PlusDays(2)).Append(new(2019, 10, 1)).ToArray();
        var messages = days.SelectMany(day =>
                Day(day, tariff, _ => (random.Next(-200, day.Month == 6 ? 2000 : 1000), random.Next(-300, 300)))
            )
            .ToArray();
        IDayMessage[] twice = [.. messages, .. messages];
        random.Shuffle(twice);
        await _accounts.TakeAsync(twice);

        var reads = messages.OfType<MeterRead>().ToDictionary(read => (read.Interval.Day, read.Interval.Index));
        IEnumerable<TariffCharges> Bills(Func<MeterRead, Kilowatts> power)
        {
            var usage = days.GroupBy(day => day.StartOfMonth)
                .ToDictionary(
                    month => month.Key,
                    month =>
                        month
                            .Select(day => tariff.UsageOf(Hourly, Hourly.Day(day), i => power(reads[(day, i)])))
                            .Aggregate((a, b) => a + b)
                );
            Kilowatts Peak(LocalDate month) => usage.GetValueOrDefault(month, TariffUsage.None).PeakKw;
            return usage.Select(month => tariff.Bill(month.Key, month.Value, tariff.RatchetKw(month.Key, Peak)));
        }

        Assert.Equal(Bills(read => read.MeteredKw), Months.Select(month => month.Charges));
        Assert.Equal(
            Bills(read => read.MeteredKw - read.BatteryKw),
            Months.Select(month => month.WithoutBattery!.Charges)
        );
    }

    [Fact]
    public async Task A_day_whose_prices_are_stored_settles_before_the_next_although_word_of_them_is_late()
    {
        var first = Day(July1, Demand, _ => (100, 0)).ToLookup(message => message is IPriceEvent);
        await _accounts.TakeAsync(first[false]);
        await _accounts.TakeAsync(first[true], isHeard: false);
        await SettleAsync(July1.PlusDays(1), Demand, 200);
        Assert.Equal([3000, 9000], _accounts.Versions.Select(one => one.Lines[^1].AmountUsd.Value));
    }

    [Fact]
    public async Task Days_at_other_rates_are_another_part_of_the_month_but_another_name_is_not()
    {
        var dearer = Demand with { FlatDemand = Demand.FlatDemand! with { Seasons = [[new(1860)]] } };
        await SettleAsync(July1, Demand, 300);
        await SettleAsync(July1.PlusDays(1), Demand with { Name = "Renamed" }, 100);
        await SettleAsync(July1.PlusDays(2), dearer, 100);
        Assert.Equal([(2 * 300 * 30) + (100 * 60)], TotalsUsd);
    }

    [Fact]
    public async Task A_prior_peak_told_late_reaches_settled_months_outlives_a_correction_and_can_be_withdrawn()
    {
        await SettleAsync(June30, Demand, 100);
        await SettleAsync(July1, Demand with { PriorPeaks = [new(new(2019, 5, 1), new(400))] }, 100);
        Assert.Equal([200 * 31, 200 * 30], TotalsUsd);
        Assert.Equal(
            (June30, SettlementFact.EarlierPeak, Hourly.Day(July1).End),
            (_accounts.Versions[^1].Day, _accounts.Versions[^1].Causes.Single().Fact, _accounts.Versions[^1].KnownAt)
        );

        await _accounts.TakeAsync([
            new MeterRevised("site", June30, [new(3, new(120))], Firmness.Corrected, "test", At("2019-07-02T12:00Z")),
        ]);
        Assert.Equal([200 * 31, 200 * 30], TotalsUsd);

        await SettleAsync(July1.PlusDays(1), Demand, 100);
        Assert.Equal([120 * 31, 2 * 100 * 30], TotalsUsd);
    }

    [Fact]
    public async Task A_prior_peak_of_the_first_month_is_billed_for_the_days_that_Kilobid_has()
    {
        await SettleAsync(July1, Demand, 100);
        await SettleAsync(July1.PlusDays(1), Demand with { PriorPeaks = [new(July1, new(250))] }, 100);
        Assert.Equal([2 * 250 * 30], TotalsUsd);
        Assert.Equal(2, _accounts.Versions.Length);
    }

    [Fact]
    public async Task A_new_price_leaves_the_tariff_line_and_keeps_its_own_time()
    {
        await SettleAsync(July1, Demand, 100);
        await SettleAsync(July1.PlusDays(1), Demand, 200);
        var knownAt = At("2019-07-02T12:00Z");
        await _accounts.TakeAsync([
            new RealTimePricePublished(Hourly.PricingPoint, Hourly.Day(July1).Interval(0), new(90), knownAt),
        ]);
        var version = _accounts.Versions[^1];
        Assert.Equal((2, default(Usd), knownAt), (version.Version, version.Lines[^1].ChangeUsd, version.KnownAt));
    }

    [Theory]
    [InlineData("tariff-basis-noted.v1", "\"ratchetKw\":200")]
    [InlineData("day-billed.v1", "\"peakKw\":100")]
    [InlineData("prior-peaks-noted.v1", "\"peakKw\":400")]
    public async Task An_audit_finds_a_ledger_or_a_basis_that_other_streams_do_not_bear_out(string type, string figure)
    {
        await SettleAsync(July1, Demand with { PriorPeaks = [new(June30.StartOfMonth, new(400))] }, 100);
        async Task<long> DifferencesAsync(string forged)
        {
            var events = _accounts.Streams.Events.Select((one, i) =>
            {
                var (name, json) = (WireNameAttribute.Of(one.Fact.GetType()), AsJson(one.Fact));
                var data = Packed.Utf8(name == type ? json.Replace(figure, forged) : json);
                return new StoredEvent(one.Stream, i, name, default, default, data);
            });
            await using var history = new ListedHistory(events.ToLookup(one => one.Stream));
            var replay = new Replay(history, Cancel);
            var account = await replay.ReadAsync(SettlementService.Definition, StreamId.Of("site", July1));
            await LedgerAudit.CheckAsync(account, replay);
            return replay.Differences.Count;
        }

        Assert.Equal(0, await DifferencesAsync(figure));
        Assert.NotEqual(0, await DifferencesAsync($"{figure}1"));
    }

    private static IDayMessage[] Day(LocalDate date, Tariff tariff, Func<int, (int MeteredKw, int BatteryKw)> power)
    {
        var day = Hourly.Day(date);
        var intervals = Enumerable.Range(0, day.Intervals).Select(day.Interval);
        return
        [
            Opening(BatterySite with { Market = Hourly, Tariff = tariff }, date),
            new AwardMissed("site", date, day.Start),
            new DayAheadPricesPublished(Hourly.PricingPoint, date, [.. new UsdPerMwh[day.Hours]], day.Start),
            .. intervals.Select(one => new RealTimePricePublished(Hourly.PricingPoint, one, new(40), day.End)),
            .. from one in intervals
            let kw = power(one.Index)
            select new MeterRead("site", one, new(kw.MeteredKw), new(kw.BatteryKw), default, day.End),
        ];
    }

    private Task SettleAsync(LocalDate date, Tariff tariff, int kw) =>
        _accounts.TakeAsync(Day(date, tariff, _ => (kw, 0)));

    private sealed class ListedHistory(ILookup<string, StoredEvent> events) : IHistory
    {
        public Task<Dictionary<string, long?>> ListAsync(ServiceDefinition service, CancellationToken cancel) =>
            Task.FromResult(events.ToDictionary(stream => stream.Key, _ => (long?)null));

        public Task<ILookup<string, StoredEvent>> ReadAsync(
            ServiceDefinition service,
            string[] streams,
            CancellationToken cancel
        ) => Task.FromResult(events);

        public ValueTask DisposeAsync() => ValueTask.CompletedTask;
    }
}
