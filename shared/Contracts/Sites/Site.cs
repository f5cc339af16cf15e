using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>One market position: at most one battery, with any of load, solar and wind, at one location.</summary>
public sealed record Site(string Name, Market Market, Method Method)
{
    private readonly Sequence<AncillaryService> _ancillaryServices;

    public Battery? Battery { get; init; }

    public bool HasLoad { get; init; }

    public SolarArray? Solar { get; init; }

    public WindTurbine? Wind { get; init; }

    public GridConnection? Grid { get; init; }

    /// <summary>Solar power comes from a meter of its own, and not from a model and the weather.</summary>
    public bool HasMeteredSolar { get; init; }
    public bool HasMeteredWind { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Tariff? Tariff { get; init; }

    /// <summary>Solar and wind can be turned down, by a limit on the meter's export.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Curtailment { get; init; }

    /// <summary>The products that its battery sells beside energy; null if there are none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public ImmutableArray<AncillaryService>? AncillaryServices
    {
        get => _ancillaryServices.Items;
        init => _ancillaryServices = new(value is { IsDefaultOrEmpty: false } ? value : null);
    }
}

/// <param name="InitialEnergyKwh">Where a replay starts, and where each day-ahead schedule starts and ends.</param>
/// <param name="SelfDischargeEfficiency">The share of stored energy that is left after one real-time interval.</param>
/// <param name="LowerReserve">The share of the capacity that plans leave unused at the bottom.</param>
/// <param name="UpperReserve">The share of the capacity that plans leave unused at the top.</param>
/// <param name="WearUsdPerMwh">What each discharged MWh costs in battery life.</param>
public sealed record Battery(
    Kilowatts PowerKw,
    KilowattHours EnergyKwh,
    KilowattHours InitialEnergyKwh,
    double ChargeEfficiency,
    double DischargeEfficiency = 1,
    double SelfDischargeEfficiency = 1,
    double LowerReserve = 0,
    double UpperReserve = 0,
    UsdPerMwh WearUsdPerMwh = default
)
{
    /// <summary>The market or the device can clear an offer curve against each interval's own price.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool FollowsCurve { get; init; }

    /// <summary>The most that it charges at. Null is <see cref="PowerKw"/>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Kilowatts? ChargePowerKw { get; init; }

    /// <summary>A warranty's budget. A cycle is <see cref="EnergyKwh"/> discharged. Null is no budget.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double? CyclesPerYear { get; init; }

    /// <summary>
    /// The share of the capacity that is kept beyond what an ancillary award of the full rating needs. Null is none
    /// for a simulated battery, and enough for one interval's calls for a real one.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double? AncillaryMargin { get; init; }
}

public sealed record SolarArray(double AreaM2, double PanelEfficiency, double ConversionEfficiency);

public sealed record WindTurbine(
    double SweptAreaM2,
    double AirDensityKgPerM3,
    double PowerCoefficient,
    double CutInMPerS,
    double RatedMPerS,
    double CutOutMPerS
);

/// <summary>The most that the site may draw and feed in. Both are sizes, not signed; null is no limit.</summary>
public sealed record GridConnection(Kilowatts? ImportLimitKw, Kilowatts? ExportLimitKw);
