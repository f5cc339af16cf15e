namespace Kilobid.Forecasting.Decisions;

// The stream gives the site and the day, and the day's opening gives the settings.

/// <param name="Previous">The power of the interval before, if the site has any.</param>
[WireName("forecast-made.v1")]
internal sealed record ForecastMade(
    int Interval,
    ResourcePower? Previous,
    ImmutableArray<Stretch<Kilowatts>> NetLoadKw,
    ImmutableArray<Stretch<UsdPerMwh>> PriceUsdPerMwh,
    string Algorithm
);

/// <summary>The set-point fell due before a price or a reading came, so the interval has no forecast.</summary>
[WireName("forecast-abandoned.v1")]
internal sealed record ForecastAbandoned(int Interval);

/// <summary>A reading that no forecast of this day holds, such as that of its last interval.</summary>
[WireName("power-measured.v1")]
internal sealed record PowerMeasured(int Interval, ResourcePower Power);
