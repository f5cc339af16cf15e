using Kilobid.Settlement.Decisions;
using Kilobid.TimeSeries;

namespace Kilobid.LocalHost;

/// <summary>Prices or readings from a file, as the messages that revise a site's days.</summary>
/// <param name="Reaffirms">Whether a value that already stands as firmly is given again all the same.</param>
internal sealed record Revision(
    SettlementFact Fact,
    Series Series,
    Firmness Status,
    string Source,
    Instant KnownAt,
    bool Reaffirms
)
{
    public int Unchanged { get; private set; }
    public int Outranked { get; private set; }

    /// <summary>Intervals of which the file covers only a part.</summary>
    public int Partial { get; private set; }

    /// <summary>Null if the file has nothing new for that day.</summary>
    public IMessage? For(AccountOpened account, DayFacts facts)
    {
        var step = Fact == SettlementFact.DayAheadPrice ? Duration.FromHours(1) : account.Market.IntervalLength;
        var values = new List<(int Index, decimal Value)>();
        foreach (var (index, standing) in facts.Of(Fact).Index())
        {
            var start = facts.Day.Start + (step * index);
            if (Series.Mean(start, step) is not { } mean)
            {
                Partial += Series.HasAnyIn(start, start + step) ? 1 : 0;
                continue;
            }
            var value = Fact == SettlementFact.MeterReading ? Kilowatts.Round(mean).Value : UsdPerMwh.Round(mean).Value;
            if (
                standing is { } same
                && same.Value == value
                && same.Status == Status
                && (!Reaffirms || same.KnownAt == KnownAt)
            )
            {
                Unchanged++;
                continue;
            }
            Outranked += standing?.Outranks(new(value, Status, KnownAt, Source)) == true ? 1 : 0;
            values.Add((index, value));
        }
        return values.Count == 0 ? null
            : Fact == SettlementFact.MeterReading
                ? new MeterRevised(
                    account.Site,
                    account.Day,
                    [.. values.Select(one => new RevisedReading(one.Index, new(one.Value)))],
                    Status,
                    Source,
                    KnownAt
                )
            : new PricesRevised(
                account.Market.PricingPoint,
                account.Day,
                Fact == SettlementFact.DayAheadPrice ? PriceMarket.DayAhead : PriceMarket.RealTime,
                [.. values.Select(one => new RevisedPrice(one.Index, new(one.Value)))],
                Status,
                Source,
                KnownAt
            );
    }

    /// <summary>Whether Settlement has stored the message, and issued what follows from it.</summary>
    public static bool HasTakenEffect(IMessage message, AccountHistory history) =>
        (
            message is MeterRevised meter
                ? new AccountDay().FoldAll(history.Account).Decide(meter).Events.IsEmpty
                : new PriceDay().FoldAll(history.Prices).Decide((IPriceEvent)message).Events.IsEmpty
        )
            && history.IsUpToDate;
}
