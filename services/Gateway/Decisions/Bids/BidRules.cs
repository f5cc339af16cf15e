namespace Kilobid.Gateway.Decisions;

/// <summary>What a market takes. Each bid adapter has its own.</summary>
/// <param name="StepKw">Quantities are multiples of it; 0 for any.</param>
internal sealed record BidRules(decimal StepKw = 0, bool DemandOnly = false, bool TakesOffers = false)
{
    /// <summary>The quantities nearest to those wanted that the market takes and the grid connection carries.</summary>
    /// <param name="siteStepKw">The site's own step, which is raised to a multiple of the market's.</param>
    public ImmutableArray<Kilowatts> Fit(ImmutableArray<Kilowatts> wanted, Kilowatts siteStepKw, GridConnection? grid)
    {
        var step = StepKw == 0 ? siteStepKw.Value : StepKw * Math.Max(1, Math.Ceiling(siteStepKw.Value / StepKw));
        return
        [
            .. wanted
                .Select(kw => DemandOnly ? Math.Max(0, kw.Value) : kw.Value)
                .Select(kw => step == 0 ? kw : InSteps(kw, step, kw > 0 ? grid?.ImportLimitKw : grid?.ExportLimitKw))
                .Select(kw => new Kilowatts(kw)),
        ];
    }

    /// <summary>What of a bid the market cannot be told; null if nothing.</summary>
    public string? LeftOut(BidSubmitted plan, ImmutableArray<Kilowatts> wanted) =>
        DemandOnly && wanted.Count(kw => kw.Value < 0) is > 0 and var exports
            ? $"A demand bid cannot sell, so {exports} hours of export are bid as zero and settle in real time."
        : !TakesOffers && (plan.Capacity is not null || plan.Hours.Any(hour => hour.Curve is not null))
            ? "This adapter sends only quantities of energy, so price steps and other products are left out."
        : null;

    private static decimal InSteps(decimal kw, decimal step, Kilowatts? limitKw) =>
        Math.Round(kw / step, MidpointRounding.AwayFromZero) * step is var nearest && Math.Abs(nearest) > limitKw?.Value
            ? decimal.Truncate(kw / step) * step
            : nearest;
}
