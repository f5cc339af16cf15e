using Kilobid.Audit.Replays;
using Kilobid.Gateway.Decisions;
using Kilobid.Markets;
using Kilobid.Settlement.Decisions;
using static Kilobid.Audit.Explanations.Words;

namespace Kilobid.Audit.Explanations;

/// <summary>The part of an explanation that tells what the interval cost.</summary>
/// <param name="ended">The Gateway's measurement of it, if there is one.</param>
internal sealed class MoneyExplanation(IntervalRecord record, Cited? ended)
{
    private readonly int _index = record.Interval.Index;

    public IEnumerable<ExplanationLine> Lines()
    {
        if (AccountHistory.PricesOf(record.Account.Facts) is null)
            yield break;
        var (statement, facts) = new AccountHistory([.. record.Account.Facts], [.. record.PricesSettled.Facts]).At(
            Instant.MaxValue
        );
        var traded = facts.Traded();
        var (line, period) = (traded.Interval(_index), traded.PeriodAt(_index));
        var (dayAhead, realTime, reading) = (
            Source(record.PricesSettled, facts, SettlementFact.DayAheadPrice, record.Hour),
            Source(record.PricesSettled, facts, SettlementFact.RealTimePrice, _index),
            Source(record.Account, facts, SettlementFact.MeterReading, _index)
        );
        yield return Line(
            "money",
            line.Traded is { ClearedKw.Value: var cleared, DayAheadPrice.Value: var price }
                ? $"Day-ahead, {cleared:#,0.#} kW at {Price(price)} {Billed(line[ChargeLine.DayAhead])} in this interval."
                : "The award or the day-ahead price is missing.",
            record.Account.Of<AwardPublished>().LastOrDefault(),
            dayAhead
        );
        var isAveraged = traded.Market.IntervalsPerSettlement > 1;
        if (isAveraged)
        {
            yield return Line(
                "money",
                $"The meter settles by periods of {traded.Market.SettlementMinutes} minutes. "
                    + (
                        period is { MeteredKw.Value: var meanKw, RealTimePrice.Value: var meanPrice }
                            ? $"This one's mean reading is {meanKw:#,0.#} kW, "
                                + $"and its mean real-time price {Price(meanPrice)}."
                            : "This one lacks a reading or a real-time price."
                    ),
                record.Account.Of<AccountOpened>().First()
            );
        }

        yield return Line(
            "money",
            line.Traded is { ClearedKw.Value: var bought, MeteredKw.Value: var metered }
            && period is { MeteredKw: not null, RealTimePrice.Value: var spot }
                ? $"In real time, the {facts.Metered[_index]!.Value.Status.Name()} reading of {metered:#,0.#} kW was {Kw(new(metered - bought))} {(metered < bought ? "under" : "over")} the award, "
                    + $"which at the {(isAveraged ? "mean" : facts.Prices.RealTime[_index]!.Value.Status.Name())} price of {Price(spot)} {Billed(line[ChargeLine.RealTime])}."
                : "The award, the reading or the real-time price is missing, so the real-time amount is not known.",
            reading,
            realTime
        );
        foreach (var told in AncillaryExplanation.Lines(record, facts, traded))
            yield return told;

        foreach (var (charge, amount) in line.Lines.Skip(2).Where(one => ChargeLine.ProductOf(one.Charge) is null))
        {
            var why = (charge, period.MeteredKw - period.ClearedKw) switch
            {
                (ChargeLine.Deviation, { } off) =>
                    $": {Price(traded.Market.DeviationUsdPerMwh.Value)} on the {Kw(off)} "
                        + "between the settlement period's meter and award",
                (ChargeLine.Tariff, _) => ", as its share of the day's",
                _ => "",
            };
            yield return Line("money", $"The {charge} charge {Billed(amount)} in this interval{why}.", reading);
        }

        foreach (var told in TariffExplanation.Lines(record, facts, traded))
            yield return told;

        var payUsd = (default(Usd) - line[ChargeLine.Ancillary])?.ToCents();
        if (
            ended?.Fact is IntervalEnded { BatteryKw: { Value: var kw } power, SparedKw: var spared }
            && (kw != 0 || payUsd is { Value: not 0 })
            && period.RealTimePrice is { } paid
        )
        {
            var value = new BatteryValue(record.Site);
            value.Add(paid, power, spared);
            var (earned, wear) = (value.EarningsUsd + (payUsd ?? default), value.WearUsd);
            yield return Line(
                "money",
                $"Against an idle battery, the set-point {(payUsd is { Value: not 0 } ? "and the awards " : "")}"
                    + $"{(earned.Value > 0 ? "earned" : "cost")} {new Usd(Math.Abs(earned.Value)).Dollars()}"
                    + (facts.Account.Tariff is null ? "" : " in the market")
                    + (payUsd is null ? ", without the ancillary pay that is not known" : "")
                    + (
                        wear.Value > 0 ? $", before {wear.Dollars()} of wear."
                        : kw > 0 ? ", for energy to use later."
                        : "."
                    ),
                ended,
                realTime
            );
        }
        yield return Line(
            "money",
            (
                statement.Version > 0
                    ? $"Version {statement.Version} of the day's statement is {statement.Status.Name()}, and"
                    : "The day has no statement yet. What is known of it"
            ) + $" comes to {DayStatement.Of(statement).TotalUsd.Dollars()}.",
            record.Account.Of<DaySettled>().LastOrDefault()
        );
    }

    /// <summary>The event that gave the figure that stands.</summary>
    public static Cited? Source(
        RecordedStream stream,
        DayFacts facts,
        SettlementFact fact,
        int index,
        string? product = null
    ) =>
        facts.Of(fact, product).ElementAt(index) is not { } standing
            ? null
            : stream.Events.FirstOrDefault(one =>
                GivenFigures.Of(one.Fact) is { } given
                && (given.Fact, given.Product) == (fact, product)
                && given.Figures.Contains((index, standing))
            );
}
