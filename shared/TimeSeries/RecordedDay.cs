namespace Kilobid.TimeSeries;

/// <summary>What really happened on a market day. A part that was not recorded, or is not needed, is empty.</summary>
/// <param name="DayAheadPrices">USD/MWh by hour.</param>
/// <param name="RealTimePrices">USD/MWh by interval.</param>
/// <param name="LoadKw">By interval, as are solar and wind. All zero for a resource that the site lacks.</param>
public sealed record RecordedDay(
    MarketDay Day,
    double[] DayAheadPrices,
    double[] RealTimePrices,
    double[] LoadKw,
    double[] SolarKw,
    double[] WindKw
)
{
    /// <summary>Equation (9): load − solar − wind.</summary>
    public double[] NetLoadKw { get; } = [.. LoadKw.Select((load, i) => Kilowatts.Snap(load - SolarKw[i] - WindKw[i]))];

    /// <summary>By product and hour, in USD for each MW held. A product without prices on this day is left out.</summary>
    public ImmutableDictionary<string, double[]> AncillaryPrices { get; init; } = [];

    public bool HasPower => LoadKw.Length > 0;

    public PowerSample SampleOf(int interval) =>
        new(LoadKw[interval], Kilowatts.Snap(SolarKw[interval] + WindKw[interval]));

    public ResourcePower PowerIn(int interval) =>
        new(Kilowatts.Round(LoadKw[interval]), Kilowatts.Round(SolarKw[interval]), Kilowatts.Round(WindKw[interval]));
}
