namespace Kilobid.Dispatch.Decisions;

/// <summary>
/// A warranty's cycles on one day: a price on each discharged MWh, and a limit that use never passes.
/// </summary>
/// <param name="balanceKwh">What the budget has allowed up to the day's start, less what was discharged.</param>
internal readonly struct CycleBudget(double allowanceKwhPerDay, double balanceKwh, MarketDay day)
{
    private const double DaysAhead = 7;
    private const double HalvingDays = 4;
    private const double MostUsdPerMwh = 100;

    /// <summary>
    /// It halves with every few days' allowance that is left, so it settles where use meets the budget, whatever the
    /// market's prices. Only days that beat it get cycles.
    /// </summary>
    public double UsdPerMwh
    {
        get
        {
            var halvings = Math.Clamp((DaysAhead + (balanceKwh / allowanceKwhPerDay)) / HalvingDays, 0, 30);
            return Math.Round(Math.ScaleB(MostUsdPerMwh * (1 - (halvings % 1 / 2)), -(int)halvings), 2);
        }
    }

    /// <summary>The most that an interval may discharge at.</summary>
    public double MostKw(int interval, Measured measured)
    {
        var hours = day.RealTimeMinutes / 60.0;
        var allowedKwh = balanceKwh + (allowanceKwhPerDay * (DaysAhead + (interval * hours / 24)));
        return (allowedKwh / hours) - measured.DischargedKw;
    }
}
