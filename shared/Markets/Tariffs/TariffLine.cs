namespace Kilobid.Markets;

/// <summary>
/// A day's tariff line, spread over its intervals. The energy charge follows each one's import at its period's first
/// rate. The other charges belong to the month and to no interval, so they are spread evenly.
/// </summary>
public sealed class TariffLine
{
    private readonly decimal[] _weights;
    private readonly decimal _evenUsdPerHour;
    private readonly decimal _usdPerHourPerWeight;

    public TariffLine(Tariff tariff, TradedDay day, TariffDay billed)
    {
        var (clock, charges) = (new ClockHours(day.Market, day.Day), billed.Charges);
        decimal Weight(int i) =>
            tariff.Energy is { } rates && day.At(i).MeteredKw is { Value: > 0 and var kw }
                ? kw * rates.Periods[rates.PeriodAt(day.Day.Date, clock[day.Day.HourOf(i)])][0].Rate
                : 0;
        (Billed, _weights) = (billed, [.. Enumerable.Range(0, day.Day.Intervals).Select(Weight)]);
        var total = _weights.Sum();
        _usdPerHourPerWeight = total == 0 ? 0 : charges.EnergyUsd.Value * day.Market.IntervalsPerHour / total;
        _evenUsdPerHour = (charges.TotalUsd - (total == 0 ? default : charges.EnergyUsd)).Value / day.Day.Hours;
    }

    public TariffDay Billed { get; }

    public decimal UsdPerHour(int interval) => _evenUsdPerHour + (_usdPerHourPerWeight * _weights[interval]);
}
