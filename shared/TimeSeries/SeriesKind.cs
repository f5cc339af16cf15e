namespace Kilobid.TimeSeries;

public enum Dimension
{
    Price,
    Power,
    Irradiance,
    Speed,

    /// <summary>An amount for each interval, kept as USD an hour so that it resamples like power.</summary>
    Money,

    /// <summary>A signed share of something, with no unit.</summary>
    Fraction,
}

/// <summary>What a series measures, the words that name it in a header, and the values that are believable.</summary>
/// <param name="Key">Its key under <c>data</c> in a site file.</param>
/// <param name="Words">A column with one of these in its name may hold it. Earlier groups are preferred.</param>
/// <param name="Unlike">A column with one of these in its name does not.</param>
public sealed record SeriesKind(string Key, string Name, Dimension Dimension, string Words, string Unlike)
{
    private const string PowerUnits = "kw kwh mw mwh w wh";
    private const string NotPower =
        "cost usd price lmp lbmp permwh perkwh kvar kvarh kva kvah factor temperature register";

    public static readonly SeriesKind DayAheadPrice = new(
        "dayAheadPrice",
        "day-ahead price",
        Dimension.Price,
        "lmp lbmp spp, price prices permwh perkwh mwhr",
        "congestion loss losses mcc mlc mcl mce component version adder ghg"
    );
    public static readonly SeriesKind RealTimePrice = DayAheadPrice with
    {
        Key = "realTimePrice",
        Name = "real-time price",
    };
    public static readonly SeriesKind AncillaryPrice = DayAheadPrice with
    {
        Key = "ancillaryPrice",
        Name = "ancillary price",
    };
    public static readonly SeriesKind Load = new(
        "load",
        "load",
        Dimension.Power,
        $"load usage demand consumption import delivered, power energy {PowerUnits}",
        $"{NotPower} solar pv wind generation"
    );
    public static readonly SeriesKind Irradiance = new(
        "irradiance",
        "irradiance",
        Dimension.Irradiance,
        "ghi swgdn, irradiance radiation irradiation insolation m2",
        "clearsky uv dni dhi direct diffuse toa"
    );
    public static readonly SeriesKind WindSpeed = new(
        "windSpeed",
        "wind speed",
        Dimension.Speed,
        "windspeed wspd, speed wind",
        "direction gust gusts"
    );
    public static readonly SeriesKind SolarPower = new(
        "solarPower",
        "solar power",
        Dimension.Power,
        $"solar pv, generation production electricity output, power energy {PowerUnits}",
        $"{NotPower} wind load usage consumption m2"
    );
    public static readonly SeriesKind WindPower = new(
        "windPower",
        "wind power",
        Dimension.Power,
        $"wind turbine, generation production electricity output, power energy {PowerUnits}",
        $"{NotPower} solar pv load usage consumption speed direction"
    );

    public static readonly SeriesKind RegulationSignal = new(
        "regulationSignal",
        "regulation signal",
        Dimension.Fraction,
        "fraction signal",
        "usd price mileage"
    );

    /// <summary>Those that a site file can name.</summary>
    public static readonly ImmutableArray<SeriesKind> All =
    [
        DayAheadPrice,
        RealTimePrice,
        Load,
        Irradiance,
        WindSpeed,
        SolarPower,
        WindPower,
        AncillaryPrice,
    ];

    /// <summary>Whose ancillary price it is, if that is known.</summary>
    public string? Product { get; private init; }

    /// <summary>Where a site file gives it.</summary>
    public string Section => Product is null ? $"data.{Key}" : $"ancillaryServices.{Product}.prices";

    public bool IsAncillary => Key == AncillaryPrice.Key;

    public bool IsHourly => IsAncillary || Key == DayAheadPrice.Key;

    /// <summary>It is drawn from the grid, so what a meter counts the other way is not it.</summary>
    public bool IsImport => Words.Contains("import");

    /// <summary>As after <c>--kind</c>.</summary>
    public string Option => Name.Replace(' ', '-');

    /// <summary>The header of its value column in a clean file.</summary>
    public string Column => Measure.Column;

    public string Unit => Measure.Unit;
    public double Least => Measure.Least;
    public double Most => Measure.Most;

    public static SeriesKind Of(string product) => AncillaryPrice with { Name = $"{product} price", Product = product };

    private (string Column, string Unit, double Least, double Most) Measure =>
        Dimension switch
        {
            Dimension.Price => ("usd_per_mwh", "USD/MWh", -1e6, 1e6),
            Dimension.Power => ("kw", "kW", -1e9, 1e9),
            Dimension.Irradiance => ("w_per_m2", "W/m2", 0, 2000),
            Dimension.Speed => ("m_per_s", "m/s", 0, 150),
            Dimension.Fraction => ("fraction", "fraction", -1, 1),
            _ => ("usd_per_hour", "USD", -1e12, 1e12),
        };
}
