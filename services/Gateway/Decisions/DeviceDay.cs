using Kilobid.Optimization;

namespace Kilobid.Gateway.Decisions;

/// <summary>A live site's device through one day: its intervals as the clock and its readings close them.</summary>
internal sealed record DeviceDay : IStreamState<DeviceDay>
{
    // A share of the rating: inverters ramp, and lose a little.
    private const decimal Tolerance = 0.05m;

    private static readonly Duration Grace = Duration.FromHours(1);

    /// <summary>The interval that has begun last; -1 before the first.</summary>
    public int Running { get; private init; } = -1;

    /// <summary>In how many intervals in a row the battery was off its set-point.</summary>
    public int Misses { get; private init; }
    public KilowattHours? StoredKwh { get; private init; }

    private Kilowatts? SetPointKw { get; init; }
    private OfferCurve? Curve { get; init; }
    private bool Chased { get; init; }
    private bool IsBlind { get; init; }
    private bool HasAskedAgain { get; init; }
    private bool IsOver { get; init; }
    private Slots<bool> Answered { get; init; }
    private Slots<(ResourcePower Power, Kilowatts BatteryKw)> Measured { get; init; }

    /// <summary>Closes the intervals that have ended, and asks for the set-point of the one that runs.</summary>
    /// <param name="hasPrice">Whether the real-time price that its plan starts from has been published.</param>
    public Decision Decide(
        Tick tick,
        Site site,
        MarketDay day,
        Readings readings,
        OperatorControl? control,
        bool hasPrice = true
    )
    {
        var length = site.Market.IntervalLength;
        var now = (int)Math.Min(day.Intervals, Math.Floor((tick.Now - day.Start) / length));
        if (Running == day.Intervals)
            return Due(tick, day);
        if (now < 0 || now < Running)
            return Decision.Nothing;
        var (interval, last) = (day.Interval(now), readings.Fresh(tick.Now, length));
        var report = last is null
            ? null
            : new TelemetryReported(
                site.Name,
                interval,
                StoredAt(tick.Now, site, last),
                last.MeasuredAt,
                // Just after a gap, the last reading stands in for the interval before.
                readings.Over(interval.Start - length, length)?.Power
                    ?? Readings.PowerOf(last),
                tick.Now
            )
            {
                Control = control,
            };
        if (now == Running)
        {
            return SetPointKw is null && !Chased
                ? Chase(tick, interval, report, hasPrice, isDue: tick.Now >= interval.Start + (length / 10))
                : Decision.Nothing;
        }

        var closed = Decision.Nothing;
        for (var index = Math.Max(0, Running); index < now; index++)
        {
            if (readings.Over(day.Interval(index).Start, length) is var (power, batteryKw, storedKwh))
            {
                var stored = index == now - 1 ? report?.StoredKwh ?? storedKwh : storedKwh;
                closed += new Decision(
                    [new IntervalEnded(index, power, batteryKw, stored)],
                    Report(site, day.Interval(index), power, batteryKw, stored, tick.Now)
                );
            }
        }

        // A device may have cleared a curve against a price that never came here.
        var followed =
            now == Running + 1
            && Curve is null
            && site.Battery is { } battery
            && readings.Fresh(interval.Start - Duration.Epsilon, length / 2)?.BatteryKw is { } doing
                ? Math.Abs((doing - (SetPointKw ?? default)).Value) <= Tolerance * battery.PowerKw.Value
                : (bool?)null;
        closed += Decision.Record(new IntervalBegun(now, followed, report is null));

        // After an outage, the tick that closes a day may be the last that it gets.
        return now == day.Intervals ? closed + Due(tick, day)
            : report is null ? closed
            : new Decision([], [report]) + closed;
    }

    /// <summary>Measures an interval that has ended again, after late readings.</summary>
    public Decision Remeasure(Site site, MarketInterval interval, Readings readings, Instant now) =>
        interval.Index < Running
        && readings.Over(interval.Start, site.Market.IntervalLength) is var (power, batteryKw, storedKwh)
        && Measured[interval.Index] != (power, batteryKw)
            ? new(
                [new IntervalRemeasured(interval.Index, power, batteryKw)],
                Report(site, interval, power, batteryKw, storedKwh, now)
            )
            : Decision.Nothing;

    /// <param name="price">The interval's own, if the set-point's curve is to be cleared and it has come.</param>
    public Decision Decide(SetPointIssued setPoint, Site site, MarketDay day, UsdPerMwh? price = null)
    {
        var interval = setPoint.Interval;
        day.Require(interval);
        if (Answered[interval.Index] is not null)
            return Decision.Nothing;
        if (interval.Index > Running)
            return Decision.Wait("its interval to start");
        if (interval.Index < Running)
            return Decision.Record(new SetPointExpired(interval.Index, setPoint.SetPointKw));
        var sent = SetPointSent.Of(setPoint, price) with
        {
            Curve = price is null && SetPointSent.NeedsPrice(site, setPoint) ? setPoint.Curve : null,
        };
        return Send(sent, site, interval, setPoint.ExpiresAt, setPoint.KnownAt);
    }

    /// <summary>Clears the running interval's curve, once its price has come.</summary>
    public Decision Clear(Site site, MarketDay day, UsdPerMwh? price, Instant now) =>
        Curve is not null && price is { } known && day.Interval(Running + 1).Start is var end && now < end
            ? Send(new(Running, Curve.Clear(known)) { ClearedAt = known }, site, day.Interval(Running), end, now)
            : Decision.Nothing;

    public DeviceDay Fold(object fact) =>
        fact switch
        {
            IntervalBegun begun => this with
            {
                Running = begun.Interval,
                SetPointKw = null,
                Curve = null,
                Chased = false,
                IsBlind = begun.IsBlind,
                HasAskedAgain = false,
                Misses = begun.Followed switch
                {
                    true => 0,
                    false => Misses + 1,
                    null => Misses,
                },
            },
            SetPointSent sent => this with
            {
                SetPointKw = sent.SetPointKw,
                Curve = sent.Curve,
                Answered = Answered.With(sent.Interval, true),
            },
            SetPointExpired expired => this with { Answered = Answered.With(expired.Interval, true) },
            AskedAgain => this with { HasAskedAgain = true },
            StatementDue => this with { IsOver = true },
            SetPointOverdue => this with { Chased = true },
            IntervalEnded ended => this with
            {
                Measured = Measured.With(ended.Interval, (ended.Power, ended.BatteryKw)),
                StoredKwh = ended.StoredKwh,
            },
            IntervalRemeasured again => this with
            {
                Measured = Measured.With(again.Interval, (again.Power, again.BatteryKw)),
            },
            _ => this,
        };

    private static Decision Send(
        SetPointSent sent,
        Site site,
        MarketInterval interval,
        Instant expiresAt,
        Instant now
    ) =>
        new(
            [sent],
            [
                new DeviceSetPoint(site.Name, interval.Start, expiresAt, sent.SetPointKw) { Curve = sent.Curve },
                new SetPointDelivered(site.Name, interval, sent.SetPointKw, now),
            ]
        );

    // The battery has run on since it was read, and a plan from the old value would cross its reserves.
    private static KilowattHours StoredAt(Instant now, Site site, DeviceReading last) =>
        site.Battery is { } battery
        && last is { StoredKwh: { } stored, BatteryKw: { Value: not 0 } kw }
        && BatteryModel.ByHour(battery with { SelfDischargeEfficiency = 1 }, site.Market) is var model
            ? KilowattHours.Round(
                Math.Clamp(
                    model.StoredAfter(stored.ToDouble(), kw.ToDouble() * (now - last.MeasuredAt).TotalHours),
                    0,
                    Math.Max(model.CapacityKwh, stored.ToDouble())
                )
            )
            : last.StoredKwh ?? default;

    private Decision Due(Tick tick, MarketDay day) =>
        Decision.AnnounceIf(!IsOver && tick.Now > day.End + Grace, new StatementDue(tick.Site, day.Date, tick.Now));

    // It asks once more if a reading has only just come, or the price has not; after that the set-point is overdue.
    private Decision Chase(Tick tick, MarketInterval interval, TelemetryReported? report, bool hasPrice, bool isDue) =>
        report is not null && !HasAskedAgain && (IsBlind || (isDue && !hasPrice))
            ? new(
                [new AskedAgain(interval.Index, IsBlind ? report.StoredKwh : null)],
                [report with { WithoutPrice = !hasPrice }]
            )
            : Decision.AnnounceIf(isDue, new SetPointOverdue(tick.Site, interval, tick.Now));

    private static ImmutableArray<IMessage> Report(
        Site site,
        MarketInterval interval,
        ResourcePower power,
        Kilowatts batteryKw,
        KilowattHours storedKwh,
        Instant now
    ) =>
        [
            new MeterRead(site.Name, interval, power.NetLoadKw + batteryKw, batteryKw, storedKwh, now),
            new IntervalMeasured(site.Name, interval, power, batteryKw, storedKwh, now),
        ];
}
