using Google.OrTools.LinearSolver;

namespace Kilobid.Optimization;

/// <summary>
/// Solves the bound's program month by month (Dantzig and Wolfe). With any prices on the links, the sum of the months'
/// least costs is no more than the whole's. A small program mixes the plans found so far so that the links hold, and
/// its dual values are the next prices.
/// </summary>
internal sealed class Decomposition(KnownPeriod period, ImmutableArray<IBoundRows> concerns) : IDisposable
{
    private const int MostRounds = 40;

    // Each takes about 25 MB. Later months of a longer period are built again for each round.
    private const int MostKeptMonths = 24;

    private readonly MonthProgram?[] _programs = new MonthProgram?[period.Months.Length];
    private readonly List<MonthPlan>[] _plans = [.. period.Months.Select(_ => new List<MonthPlan>())];

    /// <param name="toleranceUsd">For a least cost, how far above it the mix may end.</param>
    /// <returns>
    /// A cost that no schedule is under; each month's best mix of plans; and a penalty for any link that it breaks.
    /// </returns>
    public (double LeastUsd, (MonthPlan Plan, double Weight)[][] Mix, double PenaltyUsd) Solve(
        Func<double, double> toleranceUsd,
        CancellationToken cancel
    )
    {
        Plan(Enumerable.Range(0, _plans.Length), link => link.FirstPrice, cancel);
        var best = _plans
            .SelectMany(plans => plans[0].Links.Keys)
            .Distinct()
            .ToDictionary(link => link, link => link.FirstPrice);
        var (prices, steps, leastUsd) = (
            best,
            best.Keys.ToDictionary(link => link, link => link.PriceStep),
            CostAt(best)
        );
        for (var round = 1; ; round++)
        {
            // At such prices a link gives way only if no mix can hold it.
            var whole = Mix(best, link => 1e4 * link.PriceStep);
            if (whole.CostUsd - leastUsd <= toleranceUsd(leastUsd) || round == MostRounds)
                return (leastUsd, whole.Weights, whole.PenaltyUsd);

            // Prices stay near the best so far, or they would swing from one extreme to the other.
            var (near, last) = (Mix(best, link => steps[link]), prices);
            prices = near.Prices;
            bool Moved(int month) =>
                _plans[month][0].Links.Keys.Any(link => Math.Abs(prices[link] - last[link]) > 1e-9);
            Plan(Enumerable.Range(0, _plans.Length).Where(Moved), link => prices[link], cancel);
            if (CostAt(prices) >= leastUsd - 1e-6)
            {
                (best, leastUsd) = (prices, CostAt(prices));
                near.Broken.ForEach(link => steps[link] *= 2);
            }
        }
    }

    public void Dispose() => Array.ForEach(_programs, program => program?.Dispose());

    private double CostAt(Dictionary<Link, double> prices) =>
        _plans.Sum(plans => plans.Min(plan => plan.CostAt(prices)));

    private void Plan(IEnumerable<int> months, Func<Link, double> priceOf, CancellationToken cancel)
    {
        foreach (var month in months)
        {
            cancel.ThrowIfCancellationRequested();
            using var passing = month < MostKeptMonths ? null : new MonthProgram(period, month, concerns);
            _plans[month].Add((passing ?? (_programs[month] ??= new(period, month, concerns))).Solve(priceOf));
        }
    }

    // A link may be broken at a cost, which keeps its price within a step of the centre.
    private Mixed Mix(Dictionary<Link, double> centre, Func<Link, double> stepOf)
    {
        using var model = new Model();
        var weights = Array.ConvertAll(_plans, plans =>
            plans.Select(plan => (Plan: plan, Weight: model.Variable(0, 1, plan.CostUsd - plans[0].CostUsd))).ToArray()
        );
        foreach (var month in weights)
            model.Row(1, 1, month.Select(one => new Term(one.Weight)));
        var links = new List<(Link Link, Constraint Row, Variable Over, Variable Under)>();
        foreach (var (link, price) in centre)
        {
            var (highest, lowest) = (price + stepOf(link), price - stepOf(link));
            var over = model.Variable(0, Model.Infinity, highest);
            var under = model.Variable(0, link.IsEquality || lowest > 0 ? Model.Infinity : 0, -lowest);
            var terms =
                from month in weights
                from one in month
                where one.Plan.Links.ContainsKey(link)
                select new Term(one.Weight, one.Plan.Links[link]);
            var row = model.Row(link.IsEquality ? 0 : -Model.Infinity, 0, [new(over, -1), new(under), .. terms]);
            links.Add((link, row, over, under));
        }

        return new(
            model.Solve() + _plans.Sum(plans => plans[0].CostUsd),
            [.. weights.Select(month => month.Select(one => (one.Plan, one.Weight.SolutionValue())).ToArray())],
            links.ToDictionary(
                one => one.Link,
                one => one.Link.IsEquality ? -one.Row.DualValue() : Math.Max(Link.LeastPrice, -one.Row.DualValue())
            ),
            [
                .. links
                    .Where(one => one.Over.SolutionValue() + one.Under.SolutionValue() > 1e-4)
                    .Select(one => one.Link),
            ],
            links.Sum(one => stepOf(one.Link) * (one.Over.SolutionValue() + one.Under.SolutionValue()))
        );
    }

    private sealed record Mixed(
        double CostUsd,
        (MonthPlan Plan, double Weight)[][] Weights,
        Dictionary<Link, double> Prices,
        List<Link> Broken,
        double PenaltyUsd
    );
}
