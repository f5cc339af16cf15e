using Kilobid.Audit.Replays;
using Kilobid.Gateway.Decisions;
using static Kilobid.Audit.Explanations.Words;

namespace Kilobid.Audit.Explanations;

/// <summary>The part of an explanation that tells what became of the set-point, and what was measured.</summary>
/// <param name="ended">The Gateway's measurement of the interval, if there is one.</param>
internal sealed class DeliveryExplanation(IntervalRecord record, Cited? ended)
{
    private readonly int _index = record.Interval.Index;

    private bool Confirms => record.Opening.Fact is MarketDayOpened { IsLive: true };

    private Cited? Sent => record.Gateway.Of<SetPointSent>(one => one.Interval == _index).LastOrDefault();

    private Cited? Expired => record.Gateway.Of<SetPointExpired>(one => one.Interval == _index).FirstOrDefault();

    private Cited[] Confirmed => [.. record.Gateway.Of<SetPointConfirmed>(one => one.Interval == _index)];

    /// <summary>For an interval that Dispatch has decided.</summary>
    public IEnumerable<ExplanationLine> Fate()
    {
        if (Sent is null)
        {
            yield return Line(
                "set-point",
                Expired is null
                    ? "It has not reached the Gateway, so it was never sent to the battery."
                    : "It had expired when it reached the Gateway, and was never sent to the battery.",
                Expired
            );
            yield break;
        }

        foreach (var cited in record.Gateway.Of<SetPointCut>(one => one.Interval == _index))
        {
            var cut = (SetPointCut)cited.Fact;
            var action = record.Operated.Of<OperatorActed>(one => one.KnownAt == cut.At).FirstOrDefault();
            var why =
                cut.IsForGrid ? "to keep to a grid limit."
                : action?.Fact is OperatorActed acted
                    ? $"because {acted.By} asked for {acted.Action.Name()}: {acted.Reason}"
                : "for an operator's action.";
            var left = (cut.Awards ?? []).Select(award => $"{award.Kw.Value:#,0.###} kW of {award.Product}");
            var awards = $"its awards to {string.Join(" and ", left.DefaultIfEmpty("none"))}";
            var what =
                cut.HadExpired ? awards
                : record.Gateway.Of<SetPointSent>(one => one.Interval == _index && one.Awards is not null).Any()
                    ? $"it to {Doing(cut.SetPointKw)} and {awards}"
                : $"it to {Doing(cut.SetPointKw)}";
            yield return Line(
                "set-point",
                $"At {record.Clock(cut.At)}, the Gateway cut {what}, {why}",
                action,
                cited
            );
        }

        if (!Confirms)
            yield break;
        var published = Confirmed.Select(one => (SetPointConfirmed)one.Fact)
            .Select(one => $"at {record.Clock(one.At)} to {Doing(one.SetPointKw)}");
        var until = Sent.Fact is SetPointSent { ExpiresAt: { } end } ? $" It expired at {record.Clock(end)}." : "";
        yield return Line(
            "set-point",
            Confirmed.Length > 0
                ? $"It was published to the device: {string.Join(", and ", published)}.{until}"
                : "Nothing confirms that it was published to the device before it expired.",
            [Sent, .. Confirmed]
        );
    }

    public IEnumerable<ExplanationLine> Outcome()
    {
        var (start, end) = (record.Interval.Start, record.Day.Interval(_index + 1).Start);
        bool IsWithin(DeviceReading reading) => reading.MeasuredAt >= start && reading.MeasuredAt < end;
        if (record.Readings.Of<ReadingsSetAside>(one => one.Readings.Any(IsWithin)).ToArray() is [var first, ..] aside)
        {
            var count = aside.Sum(one => ((ReadingsSetAside)one.Fact).Readings.Count(IsWithin));
            yield return Line(
                "outcome",
                $"{count} of the device's readings {(count == 1 ? "was" : "were")} set aside: {((ReadingsSetAside)first.Fact).Reason}.",
                first
            );
        }

        if (ended?.Fact is not IntervalEnded measured)
        {
            yield return Line("outcome", "The interval's end is not on record.");
            yield break;
        }

        var (meter, isMissed) = (measured.MeteredKw, measured.Fallback is not null);
        var curtailed = measured.CurtailedKw.Value > 0 ? $" and {Kw(measured.CurtailedKw)} of generation curtailed" : "";
        var battery =
            measured.BatteryKw.Value == 0 ? "stood idle" : Doing(measured.BatteryKw).Replace("charge", "charged");
        yield return Line(
            "outcome",
            (isMissed ? "No set-point reached the battery in time. " : "")
                + (
                    record.Site.Battery is null
                        ? ""
                        : $"The battery {battery}, and ended at {measured.StoredKwh.Value:#,0.#} kWh. "
                )
                + $"With a net load of {measured.Power.NetLoadKw.Value:#,0.#} kW{curtailed}, the site {(meter.Value < 0 ? "fed in" : "drew")} {Kw(meter)}.",
            Expired ?? Sent,
            ended
        );
    }
}
