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

/// <summary>A price or a reading never came, so the interval has no forecast.</summary>
[WireName("forecast-abandoned.v1")]
internal sealed record ForecastAbandoned(int Interval, ResourcePower? Previous);

/// <summary>The day's last interval, which the next day's first telemetry reports.</summary>
[WireName("power-measured.v1")]
internal sealed record PowerMeasured(int Interval, ResourcePower Power);
