using Google.OrTools.LinearSolver;
using Kilobid.Markets;

namespace Kilobid.Optimization;

/// <summary>
/// A tiered charge as straight lines, one for each tier within reach. Where rates rise the charge is the highest of
/// them, which is a row for each. Where they fall it is the lowest, which is a choice between programs.
/// </summary>
internal static class TierRows
{
    /// <returns>The charge on a peak for a whole month, in USD.</returns>
    public static Variable AddDemandCharge(this MonthProgram program, ImmutableArray<Tier> tiers, Variable peak)
    {
        var charge = program.Model.Variable(-Model.Infinity, Model.Infinity);
        program.AddTiers([tiers], new(peak.Lb(), peak.Ub()), lines =>
            [program.Model.Row(lines[0].Premium, Model.Infinity, new(charge), new(peak, -lines[0].Rate))]
        );
        return charge;
    }

    /// <summary>
    /// The charge is Σ rate × kWh + scale × Σ premium × the period's share of the kWh. Shares are not linear, so where
    /// periods differ in their premium the rows count less than is billed.
    /// </summary>
    /// <param name="periods">Those that the month has.</param>
    /// <param name="scale">What the tiers' limits are multiplied by.</param>
    /// <returns>In USD.</returns>
    public static Variable AddEnergyCharge(
        this MonthProgram program,
        (ImmutableArray<Tier> Tiers, Variable Kwh)[] periods,
        Limits totalKwh,
        Variable scale
    )
    {
        var charge = program.Model.Variable(-Model.Infinity, Model.Infinity);
        var reach = new Limits(
            totalKwh.Least > 0 ? totalKwh.Least / scale.Ub() : 0,
            scale.Lb() > 0 ? totalKwh.Most / scale.Lb() : Model.Infinity
        );
        program.AddTiers([.. periods.Select(period => period.Tiers)], reach, Rows);
        return charge;

        IEnumerable<Constraint> Rows(Line[] lines)
        {
            var (least, most) = (lines.Min(line => line.Premium), lines.Max(line => line.Premium));

            // With no energy there are no shares, and the first tier has no premium.
            Term[] terms =
            [
                new(charge),
                new(scale, -least),
                .. periods.Zip(lines, (p, line) => new Term(p.Kwh, -line.Rate)),
            ];
            yield return program.Model.Row(0, Model.Infinity, terms);
            if (most == least || totalKwh.Least <= 0)
                yield break;

            // A share is at most kWh / the least total.
            var shares = periods.Zip(lines, (p, line) =>
                new Term(p.Kwh, scale.Lb() * (most - line.Premium) / totalKwh.Least)
            );
            yield return program.Model.Row(scale.Lb() * (most - least), Model.Infinity, [.. terms, .. shares]);
        }
    }

    private static void AddTiers(
        this MonthProgram program,
        ImmutableArray<Tier>[] periods,
        Limits reach,
        Func<Line[], IEnumerable<Constraint>> rowsOf
    )
    {
        var limits = periods.SelectMany(tiers => tiers[..^1]).Select(tier => tier.UpTo!.Value);
        var starts = limits.Where(limit => (double)limit > reach.Least && (double)limit < reach.Most);
        var (options, last) = (new List<List<Constraint>>(), default(Line[]));
        foreach (var start in starts.Append((decimal)reach.Least).Distinct().Order())
        {
            var lines = Array.ConvertAll(periods, tiers => Line.Of(tiers, start));
            if (last is null || lines.Zip(last).Any(pair => pair.First.Rate < pair.Second.Rate))
                options.Add([]);
            options[^1].AddRange(rowsOf(last = lines));
        }

        if (options.Count > 1)
            program.AddChoice(options);
    }

    /// <summary>Within a tier, a quantity costs rate × quantity + premium.</summary>
    private readonly record struct Line(double Rate, double Premium)
    {
        public static Line Of(ImmutableArray<Tier> tiers, decimal from) =>
            new((double)tiers.RateAt(from), (double)(tiers.CostOf(from) - (tiers.RateAt(from) * from)));
    }
}
