using Kilobid.Optimization;

namespace Kilobid.Bidding.Decisions;

/// <summary>
/// The margin under a deviation charge d. One more kW bid earns the spread s, saves d if the meter is above it and
/// costs d if not, so the best bid is the quantile ½ + s / 2d of net load.
/// </summary>
internal readonly struct DeviationBid(Site site)
{
    // A spread's forecast is rough, so half of it is believed, and the bid stays among the likely loads.
    private const double Believed = 0.5;
    private const double Furthest = 0.3;

    private readonly ChanceConstraint _chance = new(site.Method);

    public double MarginKw(HourForecast hour)
    {
        var shift =
            Believed * (hour.SpreadUsdPerMwh?.ToDouble() ?? 0) / (2 * site.Market.DeviationUsdPerMwh.ToDouble());
        return _chance.ErrorAt(hour, ChanceConstraint.ScoreOf(0.5 + Math.Clamp(shift, -Furthest, Furthest)));
    }
}
