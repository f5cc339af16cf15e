using Kilobid.Audit.Replays;
using Kilobid.Dispatch.Decisions;
using Kilobid.Markets;
using Kilobid.Optimization;
using static Kilobid.Audit.Explanations.Words;

namespace Kilobid.Audit.Explanations;

/// <summary>
/// The part of an explanation that tells what awards of regulation and reserves asked of a set-point.
/// </summary>
internal sealed class AwardExplanation(IntervalRecord record, Cited decision, SetPointChoice choice, PowerRange range)
{
    private SetPointDecided Decided => (SetPointDecided)decision.Fact;

    /// <summary>Why the set-point was what it was, if the awards alone settled it; else null.</summary>
    public string? Why =>
        choice.FallsShort
            ? "its awards could not all be delivered, so it did not trade, and only got ready for later ones"
        : range.MostKw - range.LeastKw < 0.01 ? "the awards of this hour and of later ones left it no choice"
        : null;

    /// <summary>Null unless the site sells such products, and the set-point was planned with a battery.</summary>
    public static AwardExplanation? Of(IntervalRecord record, Cited? decision, Cited? telemetry) =>
        record.Site.HasProducts
        && decision?.Fact is SetPointDecided decided
        && telemetry?.Fact is TelemetryNoted noted
        && record.ChoiceOf(decided, noted) is { HeldRange: { } range } choice
            ? new(record, decision, choice, range)
            : null;

    public ExplanationLine Limits()
    {
        var deployedKw = Ancillary.Deployed(record.Site, default, Decided.Awards);
        var held = Decided.Awards?.Select(award => $"{Kw(award.Kw)} of {award.Product}");
        var (least, most) = (Kilowatts.Round(range.LeastKw) - deployedKw, Kilowatts.Round(range.MostKw) - deployedKw);
        var next = Last<NextAwardNoted>();
        return Line(
            "awards",
            (held is null ? "It held no award in this interval. " : $"It held {string.Join(" and ", held)}. ")
                + (
                    deployedKw.Value == 0
                        ? ""
                        : $"Being called was expected to {Doing(deployedKw)} on top of the set-point. "
                )
                + $"With the later awards of {(next is null ? "the day" : "this day and the next")}, "
                + $"that left the set-point between {least.Value:#,0.#} and {most.Value:#,0.#} kW.",
            Last<AwardPublished>(),
            next,
            decision
        );
    }

    private Cited? Last<T>() => record.Dispatch.Of<T>().LastOrDefault(one => one.Version < decision.Version);
}
