using static Kilobid.Audit.Explanations.Words;

namespace Kilobid.Audit.Explanations;

/// <summary>The part of an explanation that tells what was bid for the interval's hour, and what cleared.</summary>
internal sealed class BidExplanation(IntervalRecord record)
{
    public IEnumerable<ExplanationLine> Lines()
    {
        var standing = record
            .Gateway.Of<BidSubmitted>()
            .Select(one => ((BidSubmitted)one.Fact).Revision)
            .DefaultIfEmpty()
            .Max();
        if (
            record.Bidding.Of<BidSubmitted>(one => standing == 0 || one.Revision == standing).LastOrDefault()
                is { Fact: BidSubmitted bid } made
            && bid.Hours.ElementAtOrDefault(record.Hour) is { } hour
        )
        {
            var forecast = bid.Fallback is null ? record.Bidding.Of<DayAheadForecastIssued>().FirstOrDefault() : null;
            var basis = forecast?.Fact is DayAheadForecastIssued { Hours: var hours }
                ? $"Net load was forecast at {hours[record.Hour].NetLoadKw.Value:#,0.#} kW and the margin was {hour.MarginKw.Value:#,0.#} kW. Prices were forecast at "
                    + $"{Price(hours[record.Hour].DayAheadUsdPerMwh.Value)} day-ahead and {Price(hours[record.Hour].RealTimeUsdPerMwh.Value)} in real time"
                : $"The day's forecast was late, so it fell back ({bid.Fallback?.Action.Name()})";
            yield return Line(
                "bid",
                $"At {record.Clock(bid.KnownAt)} {(bid.KnownAt < record.Day.Start ? "the day before" : "that day")}, the bid for this hour was to {Trade(hour.QuantityKw)}. {basis}, and the battery was scheduled to {Doing(hour.BatteryKw)}.",
                forecast,
                made
            );
        }
        foreach (var amended in record.Gateway.Of<BidAmended>(one => one.Hours.Any(hour => hour.Hour == record.Hour)))
        {
            var (_, _, hours, by, reason, _) = (BidAmended)amended.Fact;
            yield return Line(
                "bid",
                $"{by} amended it to {Trade(hours.First(hour => hour.Hour == record.Hour).QuantityKw)}: {reason}",
                amended
            );
        }
        foreach (var submitted in record.Gateway.Of<BidOffered>())
        {
            var submission = (BidOffered)submitted.Fact;
            var answer = record.Gateway.Of<OfferAnswered>(one => one.Number == submission.Number).FirstOrDefault();
            yield return Line(
                "bid",
                $"Submission {submission.Number} ({submission.Adapter.Name()}) was to {Trade(submission.QuantityKw[record.Hour])}, and was "
                    + (
                        answer?.Fact is OfferAnswered said
                            ? $"{(said.Accepted ? "accepted" : "rejected")}: {said.Detail}"
                            : "never answered."
                    ),
                submitted,
                answer
            );
        }
        if (record.Account.Of<AwardPublished>().FirstOrDefault() is { Fact: AwardPublished award } awarded)
        {
            yield return Line(
                "bid",
                $"The award was to {Trade(award.Hours.ElementAtOrDefault(record.Hour).ClearedKw)}.",
                awarded
            );
        }
        else if (record.Account.Of<AwardMissed>().FirstOrDefault() is { } missed)
        {
            yield return Line("bid", "No bid stood when the gate closed, so the day traded in real time only.", missed);
        }
    }

    private static string Trade(Kilowatts power) =>
        power.Value == 0 ? "trade nothing" : $"{(power.Value > 0 ? "buy" : "sell")} {Kw(power)}";
}
