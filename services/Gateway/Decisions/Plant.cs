namespace Kilobid.Gateway.Decisions;

/// <summary>The simulated battery and meter of one site through one day, an interval at a time.</summary>
internal sealed record Plant : IStreamState<Plant>
{
    /// <summary>Null until delivery starts.</summary>
    public KilowattHours? StoredKwh { get; private init; }

    /// <summary>The interval that is running, which is also how many have ended.</summary>
    public int Running { get; private init; }

    /// <summary>The set-point of the running interval, once it has one.</summary>
    public Kilowatts? SetPointKw { get; private init; }

    private bool Chased { get; init; }

    private Slots<bool> Answered { get; init; }

    public Decision Decide(StartDelivery start, Site site, MarketDay day, KilowattHours? carriedKwh)
    {
        if (StoredKwh is not null)
            return Decision.Nothing;
        if (start.CarriesOn && carriedKwh is null)
            return Decision.Wait("the day before to end");
        var stored = new SimulatedBattery(site).Start(start.CarriesOn ? carriedKwh : null);
        return new([new DeliveryStarted(stored)], [Telemetry(site, day.Interval(0), stored, start.Previous)]);
    }

    /// <param name="price">The interval's own, if the set-point's curve is to be cleared and it has come.</param>
    public Decision Decide(SetPointIssued setPoint, Site site, MarketDay day, UsdPerMwh? price = null)
    {
        var interval = setPoint.Interval;
        day.Require(interval);
        if (Answered[interval.Index] is not null)
            return Decision.Nothing;
        if (StoredKwh is null || interval.Index > Running)
            return Decision.Wait("its interval to start");
        if (interval.Index < Running || setPoint.ExpiresAt <= interval.Start)
            return Decision.Record(new SetPointExpired(interval.Index, setPoint.SetPointKw));
        if (price is null && SetPointSent.NeedsPrice(site, setPoint))
            return Decision.Wait("its interval's price");
        var sent = SetPointSent.Of(setPoint, price);
        return new([sent], [new SetPointDelivered(setPoint.Site, interval, sent.SetPointKw, setPoint.KnownAt)]);
    }

    public Decision Decide(CheckSetPoint check) =>
        Decision.AnnounceIf(
            StoredKwh is not null && check.Interval.Index == Running && SetPointKw is null && !Chased,
            new SetPointOverdue(check.Site, check.Interval, check.Now)
        );

    public Decision Decide(EndInterval end, Site site, MarketDay day)
    {
        var interval = end.Interval;
        day.Require(interval);
        if (interval.Index < Running)
            return Decision.Nothing;
        if (StoredKwh is not { } before || interval.Index > Running)
            return Decision.Wait("its interval to start");

        var (batteryKw, stored) = new SimulatedBattery(site).Run(before, SetPointKw ?? default);
        var ended = new IntervalEnded(interval.Index, end.Power, batteryKw, stored)
        {
            Fallback = SetPointKw is null ? new(FallbackCause.NoSetPoint, FallbackAction.Idle) : null,
        };
        var next = day.Interval(interval.Index + 1);
        var read = new MeterRead(site.Name, interval, end.Power.NetLoadKw + batteryKw, batteryKw, stored, next.Start);
        return new([ended], next.Start < day.End ? [Telemetry(site, next, stored, end.Power), read] : [read]);
    }

    public Plant Fold(object fact) =>
        fact switch
        {
            DeliveryStarted started => this with { StoredKwh = started.StoredKwh },
            SetPointSent sent => this with
            {
                SetPointKw = sent.SetPointKw,
                Answered = Answered.With(sent.Interval, true),
            },
            SetPointExpired expired => this with { Answered = Answered.With(expired.Interval, true) },
            SetPointOverdue => this with { Chased = true },
            IntervalEnded ended => this with
            {
                StoredKwh = ended.StoredKwh,
                Running = ended.Interval + 1,
                SetPointKw = null,
                Chased = false,
            },
            _ => this,
        };

    private static TelemetryReported Telemetry(
        Site site,
        MarketInterval interval,
        KilowattHours stored,
        ResourcePower? previous
    ) => new(site.Name, interval, stored, interval.Start, previous, interval.Start);
}
