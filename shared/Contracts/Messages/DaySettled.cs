using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>A version of a day's statement. Each amount is rounded to cents once.</summary>
/// <param name="Version">From 1. The highest stands.</param>
/// <param name="ClearedKwh">Bought day-ahead, less what was sold.</param>
/// <param name="MeteredKwh">Drawn from the grid, less what was fed in.</param>
/// <param name="DayAheadChangeUsd">Since the version before, as is the next. Those of all versions add up to the last.</param>
/// <param name="Missing">If there is any, the amounts are those of the hours and intervals that lack nothing.</param>
/// <param name="PriceEvents">How many events of the day's price stream it rests on.</param>
[WireName("day-settled.v1")]
public sealed record DaySettled(
    string Site,
    LocalDate Day,
    int Version,
    StatementStatus Status,
    int Hours,
    KilowattHours ClearedKwh,
    KilowattHours MeteredKwh,
    Usd DayAheadUsd,
    Usd RealTimeUsd,
    Usd DayAheadChangeUsd,
    Usd RealTimeChangeUsd,
    ImmutableArray<StatementCause> Causes,
    ImmutableArray<MissingFacts> Missing,
    Fallback? Fallback,
    int PriceEvents,
    string Algorithm,
    Instant KnownAt
) : IDayMessage, ISettlementEvent, IOperationsEvent
{
    /// <summary>Every charge of the day. The first two are the day-ahead and the real-time amount.</summary>
    public ImmutableArray<ChargeLine> Lines
    {
        get =>
            [
                new(ChargeLine.DayAhead, DayAheadUsd, DayAheadChangeUsd),
                new(ChargeLine.RealTime, RealTimeUsd, RealTimeChangeUsd),
                .. field.IsDefault ? [] : field,
            ];
        init => field = value.IsDefault || value.Length <= 2 ? default : value[2..];
    }

    /// <summary>What stands behind the tariff's line, if the site has a tariff.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public TariffDay? Tariff { get; init; }

    /// <summary>Given if awards of regulation or reserves could not have been delivered.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Shortfall? Shortfall { get; init; }
}

/// <summary>The intervals of a day in which a battery lacked the power or the energy for its awards.</summary>
/// <param name="First">The start of the first.</param>
/// <param name="UnpaidUsd">What the awards of those intervals would have been paid.</param>
public sealed record Shortfall(int Intervals, Instant First, Usd UnpaidUsd);

/// <summary>One charge of a day, in whole cents. A cost is positive.</summary>
/// <param name="Charge">Its name, as <c>real-time</c>.</param>
/// <param name="ChangeUsd">Since the version of the statement before.</param>
public sealed record ChargeLine(string Charge, Usd AmountUsd, Usd ChangeUsd)
{
    public const string DayAhead = "day-ahead";
    public const string RealTime = "real-time";
    public const string Deviation = "deviation";
    public const string Tariff = "tariff";

    /// <summary>No line has this name alone. It stands for the lines of all products.</summary>
    public const string Ancillary = "ancillary";

    /// <summary>The name of a product's line, as <c>ancillary/regulation-up</c>.</summary>
    public static string Of(string product) => $"{Ancillary}/{product}";

    /// <summary>The product that a line is for; null if it is for none.</summary>
    public static string? ProductOf(string line) =>
        line.Length > Ancillary.Length && IsOf(line, Ancillary) ? line[(Ancillary.Length + 1)..] : null;

    /// <summary>Whether a line has that name, or is a part of the charge that has.</summary>
    public static bool IsOf(string line, string charge) =>
        line.StartsWith(charge, StringComparison.Ordinal) && (line.Length == charge.Length || line[charge.Length] == '/');
}

public enum StatementStatus
{
    /// <summary>A price, a reading or the award is missing.</summary>
    Incomplete,

    /// <summary>Nothing is missing, and something is preliminary.</summary>
    Preliminary,
    Final,
}

public enum SettlementFact
{
    Award,
    DayAheadPrice,
    RealTimePrice,
    MeterReading,

    /// <summary>Only as a cause: an earlier month's peak moved the ratchet, or a prior peak was told.</summary>
    EarlierPeak,

    /// <summary>The day-ahead price of a regulation or reserve product.</summary>
    AncillaryPrice,

    /// <summary>Only as a cause: what the battery had to spare while it held an award.</summary>
    Headroom,
}

/// <summary>Facts that are new in a version, or firmer.</summary>
/// <param name="Changed">How many of them have a value that the version before did not have.</param>
/// <param name="First">The start of the first hour or interval among them.</param>
public sealed record StatementCause(
    SettlementFact Fact,
    Firmness Status,
    int Count,
    int Changed,
    Instant First,
    string? Source
)
{
    /// <summary>Given if they are a product's awards or prices, or the headroom that its pay rests on.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? Product { get; init; }
}

/// <summary>A span, with its end excluded, for which a fact has not come.</summary>
public sealed record MissingFacts(SettlementFact Fact, Instant From, Instant To)
{
    /// <summary>Given for an ancillary price.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? Product { get; init; }
}
