using Kilobid.Markets;
using Kilobid.Settlement.Decisions;
using static Kilobid.Audit.Explanations.Words;

namespace Kilobid.Audit.Explanations;

/// <summary>What an interval's regulation and reserves were paid, or why they were not.</summary>
internal static class AncillaryExplanation
{
    public static IEnumerable<ExplanationLine> Lines(IntervalRecord record, DayFacts facts, TradedDay traded)
    {
        var (index, hour) = (record.Interval.Index, record.Hour);
        if (traded.Ancillary is not { } sold || sold.Asked(hour) is not { } asked)
            yield break;
        var award = record.Account.Of<AwardPublished>().LastOrDefault();
        if (asked == default)
        {
            yield return Line("money", "No regulation or reserve was awarded for this hour.", award);
            yield break;
        }

        var (line, read) = (traded.Interval(index), facts.Headrooms[index]);
        var measured = record.Account.Of<MeterNoted>(one => one == read).FirstOrDefault();
        yield return Line("money", Delivery(asked, sold.Headroom(index), isRead: read is not null), award, measured);
        foreach (var (place, product) in sold.Products.Index())
        {
            if (sold.AwardKw(place, hour) is not { Value: > 0 } kw)
                continue;
            var pay = (sold.Price(place, hour), sold.IsDeliverable(index)) switch
            {
                (null, _) => "has no price, so its pay is not known",
                ({ } price, false) => $"at {Price(price.Value)} went unpaid, which lost "
                    + traded.Market.OverAnInterval(price.UsdPerHour(kw)).Dollars(),
                ({ } price, _) => $"at {Price(price.Value)} {Billed(line[ChargeLine.Of(product.Name)])}"
                    + " in this interval",
            };
            yield return Line(
                "money",
                $"The award of {Kw(kw)} of {product.Name} {pay}.",
                award,
                MoneyExplanation.Source(record.PricesSettled, facts, SettlementFact.AncillaryPrice, hour, product.Name)
            );
        }
    }

    /// <param name="isRead">Whether the headroom is from a reading of the battery.</param>
    public static string Delivery(Obligation asked, Headroom? headroom, bool isRead)
    {
        if (headroom is not { } room)
            return "There is no reading, so it is not known whether the awards could have been delivered.";
        if (!isRead)
            return "This interval is a shortfall: no reading of the battery shows that it could have delivered.";
        if (room == Ancillary.NoHeadroom)
            return "This interval is a shortfall: the battery would not have answered a call.";

        (string Rule, string Unit, double Asked, double Spare)[] rules =
        [
            ("power up", "kW", asked.UpKw, room.UpKw.ToDouble()),
            ("energy up", "kWh", asked.UpKwh, room.UpKwh.ToDouble()),
            ("power down", "kW", asked.DownKw, room.DownKw.ToDouble()),
            ("energy down", "kWh", asked.DownKwh, room.DownKwh.ToDouble()),
        ];
        var failed =
            from rule in rules
            where !Obligation.IsMet(rule.Asked, rule.Spare)
            select $"{rule.Rule} fell {rule.Asked - rule.Spare:#,0.###} {rule.Unit} short, "
                + $"with {rule.Spare:#,0.###} to spare of the {rule.Asked:#,0.###} needed";
        static string Held(string way, double kw, double kwh, Kilowatts spareKw, KilowattHours spareKwh) =>
            kw > 0
                ? $" {way}, they took {kw:#,0.#} of the {Kw(spareKw)} "
                    + $"and {kwh:#,0.#} of the {spareKwh.Value:#,0.#} kWh that were to spare."
                : "";
        return asked.IsMetBy(room)
            ? "The awards could have been delivered."
                + Held("Up", asked.UpKw, asked.UpKwh, room.UpKw, room.UpKwh)
                + Held("Down", asked.DownKw, asked.DownKwh, room.DownKw, room.DownKwh)
            : $"This interval is a shortfall: {string.Join("; ", failed)}.";
    }
}
