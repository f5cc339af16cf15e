using Google.OrTools.LinearSolver;

namespace Kilobid.Optimization;

/// <summary>Something that the battery serves or is held to, as rows of the bound's linear program.</summary>
internal interface IBoundRows
{
    void AddTo(MonthProgram program);
}

/// <summary>A row that ties months together: the sum of their terms in it is zero, or at most zero.</summary>
/// <param name="FirstPrice">A guess at what one more unit of the sum is worth, in USD.</param>
/// <param name="PriceStep">About how far that guess may be off.</param>
internal sealed record Link(string Name, bool IsEquality, double FirstPrice, double PriceStep)
{
    /// <summary>Of an inequality. At no price at all, a month would have no reason to keep its term low.</summary>
    public const double LeastPrice = 1e-5;

    public static Link AtMost(string name, double priceStep) => new(name, IsEquality: false, LeastPrice, priceStep);
}

/// <summary>Intervals in a row that are alike, and so share their variables.</summary>
internal sealed record BoundStep(int First, int Count, double Hours)
{
    /// <summary>What moves the meter away from the net load, in kW. The battery's two terms come first.</summary>
    public List<Term> Meter { get; } = new(3);

    /// <summary>How far that can go.</summary>
    public Limits ReachKw { get; set; }

    /// <summary>How far the grid lets it go, if the battery's own limits do not see to that.</summary>
    public Limits? RoomKw { get; set; }

    public Variable? Discharge { get; set; }

    /// <summary>The stored energy, as is the next.</summary>
    public Variable? StartKwh { get; set; }

    public Variable? EndKwh { get; set; }
}

/// <summary>One way to run a month.</summary>
/// <param name="CostUsd">As the program counts it, without the links.</param>
/// <param name="BillUsd">The part of that which stands for the tariff.</param>
/// <param name="Links">Its terms in each.</param>
/// <param name="MovedKw">By interval: the meter less the net load.</param>
internal sealed record MonthPlan(double CostUsd, double BillUsd, Dictionary<Link, double> Links, float[] MovedKw)
{
    public double CostAt(Dictionary<Link, double> prices) => CostUsd + Links.Sum(link => prices[link.Key] * link.Value);
}

/// <summary>A month of the bound's linear program: minimise the cost, less that of the net load in real time.</summary>
internal sealed class MonthProgram : IDisposable
{
    private readonly KnownPeriod _period;
    private readonly List<(Link Link, Term Term)> _links = [];
    private readonly List<(Constraint Row, double Least)[][]> _choices = [];

    public MonthProgram(KnownPeriod period, int index, IEnumerable<IBoundRows> concerns)
    {
        (_period, Index, Known) = (period, index, period.Months[index]);
        StepOf = new BoundStep[Known.Prices.Length];
        for (var (first, end) = (0, 1); first < StepOf.Length; first = end++)
        {
            while (end < StepOf.Length && ContinuesStep(end))
                end++;
            Steps.Add(new(first, end - first, (end - first) * period.Site.Market.IntervalHours));
            StepOf.AsSpan(first..end).Fill(Steps[^1]);
        }

        foreach (var concern in concerns)
            concern.AddTo(this);
    }

    public Model Model { get; } = new();

    /// <summary>Its place among the period's months.</summary>
    public int Index { get; }

    public KnownMonth Known { get; }

    public List<BoundStep> Steps { get; } = [];

    /// <summary>By interval.</summary>
    public BoundStep[] StepOf { get; }

    /// <summary>The tariff's bill in USD, if there is one.</summary>
    public Variable? Bill { get; set; }

    /// <summary>A power in kW that the meter sees, and so pays the real-time price.</summary>
    /// <param name="sign">1 if it raises the meter and −1 if it lowers it.</param>
    /// <param name="usdPerMwh">Any cost of its own.</param>
    public Variable AddPower(BoundStep step, Limits kw, int sign, double usdPerMwh = 0)
    {
        var cost = ((sign * Known.Prices[step.First]) + usdPerMwh) * step.Hours / 1000;
        step.Meter.Add(new(Model.Variable(kw.Least, kw.Most, cost), sign));
        var (least, most) = sign > 0 ? (kw.Least, kw.Most) : (-kw.Most, -kw.Least);
        step.ReachKw = new(step.ReachKw.Least + least, step.ReachKw.Most + most);
        return step.Meter[^1].Variable;
    }

    /// <summary>The variable must have no cost of its own.</summary>
    public void Join(Link link, Variable variable, double factor) => _links.Add((link, new(variable, factor)));

    /// <summary>Only one of these sets of rows has to hold. Each row is a lower limit.</summary>
    public void AddChoice(IEnumerable<IEnumerable<Constraint>> options) =>
        _choices.Add([.. options.Select(rows => rows.Select(row => (row, row.Lb())).ToArray())]);

    /// <summary>The best plan when each link is priced instead of held.</summary>
    public MonthPlan Solve(Func<Link, double> priceOf)
    {
        foreach (var shared in _links.GroupBy(link => link.Term.Variable))
            Model.SetCost(shared.Key, shared.Sum(link => priceOf(link.Link) * link.Term.Factor));
        return Best(0).Plan;

        (double Cost, MonthPlan Plan) Best(int choice)
        {
            if (choice == _choices.Count)
                return Read(Model.Solve(), priceOf);
            return _choices[choice]
                .Select(chosen =>
                {
                    foreach (var option in _choices[choice])
                        Array.ForEach(option, one => one.Row.SetLb(option == chosen ? one.Least : -Model.Infinity));
                    return Best(choice + 1);
                })
                .MinBy(best => best.Cost);
        }
    }

    public void Dispose() => Model.Dispose();

    private (double Cost, MonthPlan Plan) Read(double cost, Func<Link, double> priceOf)
    {
        var movedKw = new float[StepOf.Length];
        foreach (var step in Steps)
            movedKw.AsSpan(step.First, step.Count).Fill((float)step.Meter.Sum(ValueOf));
        var links = _links.ToDictionary(link => link.Link, link => ValueOf(link.Term));
        var own = cost - links.Sum(link => priceOf(link.Key) * link.Value);
        return (cost, new(own, Bill?.SolutionValue() ?? 0, links, movedKw));

        static double ValueOf(Term term) => term.Factor * term.Variable.SolutionValue();
    }

    // A step lies within an hour and a demand window. Self-discharge makes the order of its intervals matter.
    private bool ContinuesStep(int i) =>
        _period.Battery is null or { Retention: 1 }
        && i * _period.Site.Market.RealTimeMinutes % (_period.Site.Tariff?.DemandWindowMinutes ?? 60)
            >= _period.Site.Market.RealTimeMinutes
        && (_period.Site.Tariff?.DemandWindowMinutes ?? 60) % _period.Site.Market.RealTimeMinutes == 0
        && (Known.Prices[i], Known.NetLoadKw[i], Known.CurtailableKw[i], Known.Limits[i])
            == (Known.Prices[i - 1], Known.NetLoadKw[i - 1], Known.CurtailableKw[i - 1], Known.Limits[i - 1]);
}
