using Kilobid.Audit.Replays;
using Kilobid.Dispatch.Decisions;
using Kilobid.Optimization;
using static Kilobid.Audit.Explanations.Words;

namespace Kilobid.Audit.Explanations;

/// <summary>The part of an explanation that tells what a set-point's power cost beside the price and wear.</summary>
internal sealed class CostExplanation(IntervalRecord record, Cited decision, Cited telemetry, CostCurve costs)
{
    private SetPointDecided Decided => (SetPointDecided)decision.Fact;

    /// <summary>Null if the set-point had no such costs.</summary>
    public static CostExplanation? Of(IntervalRecord record, Cited? decision, Cited? telemetry) =>
        record.Site.NeedsMeter
        && decision?.Fact is SetPointDecided decided
        && telemetry?.Fact is TelemetryNoted noted
        && record.ChoiceOf(decided, noted)?.Costs is { } costs
            ? new(record, decision, telemetry, costs)
            : null;

    public IEnumerable<ExplanationLine> Lines()
    {
        var (day, noted) = (record.Before(Decided), (TelemetryNoted)telemetry.Fact);
        var carried = Last<UsageCarried>();
        if (Last<PeakTargetsSet>() is { Fact: PeakTargetsSet set } targets)
        {
            var charges = set.Targets.Select(target =>
                $"{(target.Period is { } period ? $"Demand in time-of-use period {period}" : "Flat demand")} had reached "
                + $"{Kw(target.ReachedKw)} before the day. Its target was {Kw(target.TargetKw)}, at ${target.UsdPerKw:N2} a kW."
            );
            var now = Decided.TargetPeakKw is { } kw
                ? $"This demand window was to stay under {Kw(kw)}."
                : "No demand charge applied to this interval.";
            yield return Line("costs", $"{string.Join(' ', charges)} {now}", targets, carried, decision);
        }

        if (
            record.Site.Battery?.AllowanceKwhPerDay is { } allowance
            && day.Meter.Carried?.BalanceKwh.ToDouble() is { } balance
        )
        {
            yield return Line(
                "costs",
                $"Use was {Math.Abs(balance / allowance):0.0} days' allowance {(balance < 0 ? "ahead of" : "behind")} the cycle budget, "
                    + $"which put {Price((decimal)new CycleBudget(allowance, balance, record.Day).UsdPerMwh)} on discharging.",
                carried
            );
        }

        if (record.Site.Market.DeviationUsdPerMwh.Value > 0 && day.Award is not null)
        {
            var award = Last<AwardPublished>();
            var clearedKw = (award?.Fact as AwardPublished)?.Hours.ElementAtOrDefault(record.Hour).ClearedKw ?? default;
            yield return Line(
                "costs",
                $"Straying from the award of {Kw(clearedKw)} cost {Price(record.Site.Market.DeviationUsdPerMwh.Value)} either way.",
                award ?? record.Opening
            );
        }

        if (Decided.ExportLimitKw is { } limit)
        {
            yield return Line(
                "costs",
                $"Exporting more would not have paid, so export was limited to {Kw(limit)}.",
                decision
            );
        }

        if (record.Site.Limited(noted.Control?.BatteryLimitKw).BatteryInUse is null)
            yield break;

        // Beside the set-point, not at it, where a bend often lies.
        var (atKw, nudgeKw) = (Decided.SetPointKw.ToDouble(), record.Site.Battery!.PowerKw.ToDouble() / 100);
        yield return Line(
            "costs",
            "Beside the price and wear, and counting the energy left for later peaks, drawing a little more was expected to "
                + $"{Effect(costs.Slope(atKw, atKw + nudgeKw))}, and a little less to {Effect(-costs.Slope(atKw - nudgeKw, atKw))}.",
            telemetry,
            decision
        );
    }

    private static string Effect(double usdPerMwh) =>
        Math.Abs(usdPerMwh) < 0.005
            ? "change nothing"
            : $"{(usdPerMwh > 0 ? "cost" : "save")} {Price((decimal)Math.Abs(usdPerMwh))}";

    private Cited? Last<T>() => record.Dispatch.Of<T>().LastOrDefault(one => one.Version < decision.Version);
}
