namespace Kilobid.Dispatch.Decisions;

/// <summary>
/// What a day's costs rest on: its net-load model, what earlier days left it, and its own meter so far.
/// </summary>
internal sealed record MeterDay
{
    public NetLoadModel? Model { get; private init; }

    /// <summary>Null until the day's first telemetry, and for a site whose costs do not reach beyond a day.</summary>
    public UsageCarried? Carried { get; private init; }

    private Site? Site { get; init; }

    private MarketDay Day { get; init; }

    // Worked out once for all the intervals that share its inputs.
    private Lazy<DayCosts?>? Costs { get; init; }

    private Slots<(Kilowatts MeteredKw, Kilowatts BatteryKw)> Metered { get; init; }

    public MeterDay With(Site site, MarketDay day) => (this with { Site = site, Day = day }).Afresh();

    public MeterDay With(NetLoadModel? model) => (this with { Model = model }).Afresh();

    public MeterDay With(UsageCarried carried) => (this with { Carried = carried }).Afresh();

    public MeterDay With(int interval, MeteredPower? power) =>
        interval >= 0 && power is var (meteredKw, batteryKw)
            ? this with
            {
                Metered = Metered.With(interval, (meteredKw, batteryKw)),
            }
            : this;

    public MeteredPower? MeteredIn(int interval) =>
        Metered[interval] is var (meteredKw, batteryKw) ? new(meteredKw, batteryKw) : null;

    /// <summary>For a day that is open, as are the others below. Null if the site has no such costs.</summary>
    public DayCosts? CostsBy(DispatchAlgorithms algorithms) =>
        algorithms.Costs.Run == DispatchAlgorithms.Latest.Costs.Run
            ? Costs!.Value
            : algorithms.CostsOf(Site!, Day, Model, Carried);

    public Measured MeasuredAt(TelemetryNoted telemetry) =>
        DispatchAlgorithms.HasCosts(Site!, Model)
            ? Measured.Before(telemetry.Interval, PowerSample.Of(telemetry.Previous ?? default), MeteredIn)
            : new(PowerSample.Of(telemetry.Previous ?? default), default, 0);

    /// <param name="last">Its last interval, which the next day's first telemetry brings.</param>
    /// <param name="events">How many events the day's stream has.</param>
    public DayUsed Used(MeteredPower? last, long events) =>
        DayUsed.Of(Site!, Day, interval => interval == Day.Intervals - 1 ? last : MeteredIn(interval)) with
        {
            DayEvents = events,
            Last = last,
        };

    /// <summary>Null if it has no demand charges, unless the next day's offers wait to be told so.</summary>
    public PeakTargetsSet? TargetsAt(Instant now, DispatchAlgorithms algorithms) =>
        Site!.Tariff is not null
        && CostsBy(algorithms)?.Targets is { } targets
        && (Site.HasProducts || !targets.IsEmpty)
            ? new(Site.Name, Day.Date, targets, algorithms.Costs.Name, now)
            : null;

    private MeterDay Afresh() =>
        Site is { } site && (Day, Model, Carried) is var (day, model, carried)
            ? this with
            {
                Costs = new(() => DispatchAlgorithms.Latest.CostsOf(site, day, model, carried)),
            }
            : this;
}
