using System.Text.Json.Serialization;

namespace Kilobid.Domain;

/// <summary>
/// How a location's real-time price moves about its day-ahead price: a Markov chain on the last gap between the two and
/// on the gaps' running mean, whose chances are adjusted by the time of day and by the day-ahead prices around it.
/// </summary>
/// <param name="Days">How many days of prices it was fitted on.</param>
/// <param name="Gaps">The mean gap of each bin, in units of <see cref="PriceShape.Scale"/>.</param>
/// <param name="Lasts">Each bin's mean squashed gap, rising: where it lies on <see cref="PriceState.Last"/>.</param>
/// <param name="Means">The nodes on <see cref="PriceState.Mean"/>, rising.</param>
/// <param name="LevelsUsdPerMwh">The day-ahead prices that part the classes of level.</param>
/// <param name="ChancesPpm">By mean, last bin and next bin.</param>
/// <param name="AdjustmentsPerMille">By class, group of last bins and next bin: what multiplies a chance.</param>
public sealed record PriceModel(
    int Days,
    double[] Gaps,
    double[] Lasts,
    double[] Means,
    double[] LevelsUsdPerMwh,
    int[] ChancesPpm,
    [property: JsonPropertyName("tiltsPerMille")] int[] AdjustmentsPerMille
)
{
    public const int Bins = 16;
    public const int MeanNodes = 7;
    public const int States = MeanNodes * Bins;
    public const int Groups = 4;
    public const int BinsPerGroup = Bins / Groups;

    /// <summary>The days that a week's model learns from: two years that have ended when its first day bids.</summary>
    public static DateInterval Window(LocalDate week) => new(week.PlusDays(-731), week.PlusDays(-2));

    /// <summary>The Monday from which a day's model is in use.</summary>
    public static LocalDate WeekOf(LocalDate day) => day.With(DateAdjusters.PreviousOrSame(IsoDayOfWeek.Monday));

    /// <summary>Whether the site's battery is run on the model. Perfect forecasts leave nothing to be unsure of.</summary>
    public static bool Serves(Site site) =>
        site is { Battery: not null, Method: { Strategy: Strategy.EnergyValue, Scenario: not Scenario.Perfect } };

    /// <summary>The stream of the model that serves a day. Sites whose histories start apart do not share one.</summary>
    public static string StreamOf(PricingPoint point, LocalDate day, LocalDate? pricesFrom) =>
        $"{StreamId.Of(point, WeekOf(day))}/model"
        + (pricesFrom is { } first ? $"-{LocalDate.Max(first, Window(WeekOf(day)).Start).Text()}" : "");

    public static string StreamOf(MarketDayOpened opened) =>
        StreamOf(opened.Site.Market.PricingPoint, opened.Day, opened.Basis.PricesFrom);

    /// <summary>Where a value lies among rising nodes: the node before it, and its share of the way to the next.</summary>
    public static (int Node, double Share) Locate(double[] nodes, double value)
    {
        var node = 0;
        while (node < nodes.Length - 2 && value >= nodes[node + 1])
            node++;
        return (node, Math.Clamp((value - nodes[node]) / (nodes[node + 1] - nodes[node]), 0, 1));
    }

    public bool SameAs(PriceModel other) =>
        Gaps.SequenceEqual(other.Gaps)
        && Lasts.SequenceEqual(other.Lasts)
        && Means.SequenceEqual(other.Means)
        && LevelsUsdPerMwh.SequenceEqual(other.LevelsUsdPerMwh)
        && ChancesPpm.SequenceEqual(other.ChancesPpm)
        && AdjustmentsPerMille.SequenceEqual(other.AdjustmentsPerMille);
}
