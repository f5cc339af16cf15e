using Kilobid.Markets;
using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IPriceEvent>;

namespace Kilobid.Settlement.Decisions;

/// <summary>Every price given for one pricing point and day, kept once for all its sites.</summary>
internal sealed record PriceDay : IStreamState<PriceDay, IPriceEvent>
{
    public Figures DayAhead => Standing.DayAhead;
    public Figures RealTime => Standing.RealTime;

    /// <summary>How many events it has.</summary>
    public int Count => Events.Count;

    /// <summary>The length of the day's firmest whole list of day-ahead prices; 0 if there is none.</summary>
    public int ListedHours => (int)(List?.Value ?? 0);

    private StandingFigures Standing { get; init; }
    private Figure? List { get; init; }
    private ImmutableList<IPriceEvent> Events { get; init; } = [];

    public Figures Of(SettlementFact fact, string? product) =>
        Standing.Of(fact == SettlementFact.RealTimePrice ? PriceMarket.RealTime : PriceMarket.DayAhead, product);

    /// <summary>Word that a product has no prices gives none, and so withdraws none.</summary>
    public Decision Decide(IPriceEvent prices) =>
        Decision.RecordIf(
            GivenFigures.Of(prices) is { } given && Of(given.Fact, given.Product).Lacks(given.Figures, UsdPerMwh.Most),
            prices
        );

    /// <summary>As it was after its first so many events.</summary>
    public PriceDay After(int events) => events >= Count ? this : new PriceDay().FoldAll(Events.Take(events));

    /// <summary>As it was after each later publication: the events in a row that became known together. It ends with this.</summary>
    public IEnumerable<PriceDay> StepsFrom(int events)
    {
        var prices = After(events);
        while (prices.Count < Count)
        {
            var known = GivenFigures.Of(Events[prices.Count])?.KnownAt;
            prices = prices.FoldAll(
                Events.Skip(prices.Count).TakeWhile(fact => GivenFigures.Of(fact)?.KnownAt == known)
            );
            if (prices.Count < Count)
                yield return prices;
        }
        yield return this;
    }

    public PriceDay Fold(IPriceEvent fact)
    {
        var list = fact is DayAheadPricesPublished day
            ? new Figure(day.PricesUsdPerMwh.Length, day.Status, day.KnownAt)
            : (Figure?)null;
        return new()
        {
            Events = Events.Add(fact),
            Standing = Standing.With(fact),
            List = list is { } newer && (List is not { } older || newer.Outranks(older)) ? list : List,
        };
    }
}
