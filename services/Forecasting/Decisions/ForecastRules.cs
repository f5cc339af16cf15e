using Kilobid.TimeSeries;

namespace Kilobid.Forecasting.Decisions;

/// <summary>Which days a site's forecasts read.</summary>
internal static class ForecastRules
{
    public const int LoadLagDays = 7;

    /// <summary>Two years, and the week for which a price model stays in use.</summary>
    public const int LearningPriceDays = 737;

    private const int ErrorWindowDays = 28;
    private const int LeastErrorDays = 3;

    public static HistoryNeeds NeedsOf(Site site) =>
        PersistenceNeeds(site) with
        {
            LearningPriceDays = site.Method switch
            {
                { Scenario: Scenario.Perfect } => 0,
                _ when PriceModel.Serves(site) => LearningPriceDays,
                _ => LearnsPrices(site) ? PriceForecaster.HistoryDays : AncillaryDays(site),
            },
            AncillaryDays = AncillaryDays(site),
            LearningPowerDays =
                LearnsNetLoad(site) ? NetLoadForecaster.HistoryDays
                : site.ModelsNetLoad ? NetLoadModelFitter.Days + 1
                : 0,
            LeastLearningPriceDays = LearnsPrices(site) ? PriceForecaster.LeastDays : 0,
            LeastLearningPowerDays = LearnsNetLoad(site) ? NetLoadForecaster.LeastDays : 0,
        };

    /// <summary>Whether its day-ahead forecasts take their prices from <see cref="PriceForecaster"/>.</summary>
    public static bool LearnsPrices(Site site) => site.Method.ForecastsInUse == ForecastKind.Learned;

    public static bool LearnsNetLoad(Site site) => LearnsPrices(site) && site.HasNetLoad;

    public static ProductRule ProductRuleOf(Site site) =>
        site.Method.Scenario == Scenario.Perfect ? ProductRule.Perfect
        : LearnsPrices(site) ? ProductRule.Learned
        : ProductRule.LastWeek;

    /// <summary>
    /// The first day whose power a learned forecast waits for. A replay supplies every day that it promises. A live
    /// site promises none and may have an old gap for good, so it waits for no more than persistence does.
    /// </summary>
    public static LocalDate AwaitedFrom(Site site, ForecastBasis basis, LocalDate day) =>
        basis.PricesFrom is null ? day.PlusDays(-NeedsOf(site).WantedPowerDays) : PowerDays(site, basis, day).Start;

    private static HistoryNeeds PersistenceNeeds(Site site)
    {
        var (lag, ahead) = (PowerLagDays(site), DaysAhead(site));
        var persistence = site.HasLoad
            ? "load is forecast from the week before"
            : "generation is forecast from the days before";
        return site.Method switch
        {
            { Scenario: Scenario.Perfect } => new(0, 0, 0, ahead, ""),
            { Scenario: Scenario.Stochastic, Knowledge: Knowledge.Causal } when site.HasNetLoad => new(
                LagDays(site),
                lag + LeastErrorDays + 1,
                lag + ErrorWindowDays + 1,
                ahead,
                $"{persistence} and the margin needs {LeastErrorDays} whole days of errors"
            ),
            _ => new(LagDays(site), lag, lag, ahead, persistence),
        };
    }

    /// <summary>The days whose power goes into a delivery day's forecast and its errors.</summary>
    public static DateInterval PowerDays(Site site, ForecastBasis basis, LocalDate day) =>
        site.Method switch
        {
            { Scenario: Scenario.Perfect } => new(day.PlusDays(-NeedsOf(site).MostPowerDays), day),
            { Scenario: Scenario.Stochastic, Knowledge: Knowledge.Paper } when basis.Hindsight is { } period => new(
                period.From.PlusDays(-PowerLagDays(site)),
                period.To
            ),
            _ => new(day.PlusDays(-NeedsOf(site).MostPowerDays), day.PlusDays(-1)),
        };

    /// <summary>The days whose errors set a delivery day's margin; null if there are none.</summary>
    public static DateInterval? ErrorDays(Site site, ForecastBasis basis, LocalDate day)
    {
        if (site.Method.Scenario != Scenario.Stochastic || !site.HasNetLoad)
            return null;
        if (site.Method.Knowledge == Knowledge.Paper && basis.Hindsight is { } period)
            return new DateInterval(period.From, period.To);

        // The day before delivery is still running when the bid is made.
        var first = LocalDate.Max(day.PlusDays(-ErrorWindowDays - 1), basis.HistoryFrom.PlusDays(PowerLagDays(site)));
        return first <= day.PlusDays(-2) ? new DateInterval(first, day.PlusDays(-2)) : null;
    }

    /// <summary>How many days after its own the horizon can reach. A day has at least 23 hours.</summary>
    public static int DaysAhead(Site site) =>
        Math.Max(
            PriceModel.Serves(site) ? 1 : 0,
            (((site.Method.Horizon - 1) * site.Market.RealTimeMinutes) + (23 * 60) - 1) / (23 * 60)
        );

    /// <summary>For how many steps of the horizon errors are wanted.</summary>
    public static int LeadsOf(Site site) => site.Method.Scenario == Scenario.Stochastic ? site.Method.Horizon : 0;

    private static int AncillaryDays(Site site) =>
        site.HasProducts ? ProductForecaster.HistoryDays(ProductRuleOf(site)) : 0;

    private static int LagDays(Site site) => site.Method.Knowledge == Knowledge.Paper ? 1 : 2;

    private static int PowerLagDays(Site site) =>
        site.HasLoad ? LoadLagDays
        : site.HasNetLoad ? LagDays(site)
        : 0;
}
