using System.Text.Json;
using Kilobid.Audit;
using Kilobid.Audit.History;
using Kilobid.Audit.Replays;
using Kilobid.Bidding.Decisions;
using Kilobid.Hosting;
using Kilobid.Markets;

namespace Kilobid.Tests.Audit;

/// <summary>Each algorithm gets a second version here, whose results differ from those of the first.</summary>
public sealed class AlgorithmVersionTests
{
    private static readonly Algorithms Released = Algorithms.Released;

    [Theory]
    [InlineData("format-1", "day-ahead", "bid")]
    [InlineData("format-1", "dispatch", "set-point")]
    [InlineData("format-1", "persistence", "forecast")]
    [InlineData("format-1", "two-settlement", "statement")]
    [InlineData("format-1-energy-value", "energy-value", "set-point")]
    [InlineData("format-1-energy-value", "learned-net-load", "forecast")]
    [InlineData("format-1-energy-value", "learned-prices", "forecast")]
    [InlineData("format-1-energy-value", "gap-chain", "model")]
    public async Task A_decision_is_made_again_by_its_own_version_and_not_by_the_latest(
        string history,
        string family,
        string kind
    )
    {
        await using var backup = Archive.Open(StoredHistory.Backup.Replace("format-1.", $"{history}."), Schemas.All);
        Assert.Empty(await DifferencesAsync(backup, WithSecond(family, keepFirst: true)));
        Assert.Contains(await DifferencesAsync(backup, WithSecond(family, keepFirst: false)), one => one.Kind == kind);
    }

    [Fact]
    public async Task One_history_may_hold_two_versions_and_one_that_is_not_known_is_named()
    {
        await using var backup = Archive.Open(StoredHistory.Backup, Schemas.All);
        var both = WithSecond("day-ahead", keepFirst: true);
        var upgraded = new BidAgainOnTheSecondDay(backup, both.Bidding);
        Assert.DoesNotContain(await DifferencesAsync(upgraded, both), one => one.Kind == "bid");

        var unknown = (await DifferencesAsync(upgraded, Released)).Where(one => one.Kind == "bid").ToArray();
        Assert.Equal(["demo/2025-07-02", "yard/2025-07-02"], unknown.Select(one => one.Stream));
        Assert.All(unknown, one => Assert.Contains("names day-ahead.2, which this version", one.Detail));
    }

    private static async Task<IReadOnlyList<Finding>> DifferencesAsync(IHistory history, Algorithms algorithms)
    {
        var replay = new HistoryReplay(new(history, Cancel) { Algorithms = algorithms });
        await replay.RunAsync(await HistoryReplay.DaysAsync(history, Cancel), (_, _) => { });
        return replay.Replay.Differences.Kept;
    }

    // Without the first, the second takes its number, as if the code had been changed in place.
    private static Algorithms WithSecond(string family, bool keepFirst)
    {
        Algorithm<T> Then<T>(Algorithm<T> first, T second) =>
            first.Family != family ? first : (keepFirst ? first : new(family)).Add(second);
        static Site Weaker(Site site) => site.Limited(new(10));

        var (forecasting, bidding, dispatch, settlement) = Released;
        var persistence = forecasting.Persistence.Run with
        {
            DayAhead = (site, basis, past, makeDo) => new(site with { HasLoad = false }, basis, past, makeDo),
        };
        return new(
            new(
                Then(forecasting.Persistence, persistence),
                Then(forecasting.NetLoad, (site, past) => new(site with { HasLoad = false }, past)),
                Then(forecasting.Prices, (market, _) => new(market, new(market))),
                Then(forecasting.PriceModel, (market, _) => new(market, new(market)))
            ),
            Then(bidding, (site, day, forecast, targets) => bidding.Run(Weaker(site), day, forecast, targets)),
            new(
                Then(dispatch.Planned, (site, day, errors, award) => new(Weaker(site), day, errors, award)),
                Then(dispatch.EnergyValue, (site, day, errors, award) => new(Weaker(site), day, errors, award))
            ),
            Then<ImmutableArray<ICharge>>(settlement, [settlement.Run[1], settlement.Run[0]])
        );
    }

    private sealed class BidAgainOnTheSecondDay(IHistory history, Algorithm<BidProgram> program) : IHistory
    {
        public Task<Dictionary<string, long?>> ListAsync(ServiceDefinition service, CancellationToken cancel) =>
            history.ListAsync(service, cancel);

        public async Task<ILookup<string, StoredEvent>> ReadAsync(
            ServiceDefinition service,
            string[] streams,
            CancellationToken cancel
        ) =>
            (await history.ReadAsync(service, streams, cancel))
                .SelectMany(stream => stream.Select(stored => Replace(service, stored, stream)))
                .ToLookup(stored => stored.Stream);

        public ValueTask DisposeAsync() => ValueTask.CompletedTask;

        private StoredEvent Replace(ServiceDefinition service, StoredEvent stored, IEnumerable<StoredEvent> stream)
        {
            if ((service.Name, stored.Type, StreamId.DayOf(stored.Stream)?.Day) != ("bidding", "bid-submitted.v1", 2))
                return stored;
            T Read<T>() =>
                JsonSerializer.Deserialize<T>(
                    stream.First(one => one.Type == WireNameAttribute.Of(typeof(T))).Data,
                    ContractJson.Options
                )!;
            var bid = new BidDay().Fold(Read<MarketDayOpened>()).BidOn(Read<DayAheadForecastIssued>(), program);
            Assert.NotEqual(AsJson(Read<BidSubmitted>().Hours), AsJson(bid.Hours));
            return stored with { Data = JsonSerializer.SerializeToUtf8Bytes(bid, ContractJson.Options) };
        }
    }
}
