using Kilobid.Markets;
using Kilobid.Optimization;

namespace Kilobid.Gateway.Decisions;

/// <summary>A real device, as its readings in time order show it.</summary>
internal sealed class Readings(IEnumerable<ReadingHour> hours) : IDevice
{
    // Less is a gap: the interval is left for late readings or the utility's meter, and never made up.
    private const double LeastCover = 0.9;

    // A share of the rating: inverters ramp, and lose a little.
    private const double Tolerance = 0.05;

    private readonly DeviceReading[] _all = [.. hours.SelectMany(hour => hour.BySecond.Values)];

    /// <summary>Whether a battery's power is at a set-point in a range, or off it by no more than its awards.</summary>
    public static bool Follows(Battery battery, Kilowatts kw, Kilowatts leastKw, Kilowatts mostKw, Obligation awards) =>
        Math.Max((leastKw - kw).ToDouble() - awards.UpKw, (kw - mostKw).ToDouble() - awards.DownKw)
        <= Tolerance * battery.RatingKw.ToDouble();

    public TelemetryReported? Report(Site site, MarketInterval interval, Instant now)
    {
        var length = site.Market.IntervalLength;
        if (Fresh(now, length) is not { } last)
            return null;

        // Just after a gap, the last reading stands in for the interval before.
        var previous = Over(interval.Start - length, length)?.Power ?? last.Uncurtailed;
        return new(site.Name, interval, StoredAt(now, site, last), last.MeasuredAt, previous, now);
    }

    public Kilowatts? BatteryKwBefore(Instant at, Duration within) => Fresh(at - Duration.Epsilon, within)?.BatteryKw;

    /// <summary>The last one up to an instant, unless it is as old as a span.</summary>
    public DeviceReading? Fresh(Instant at, Duration within) =>
        Array.FindLast(_all, reading => reading.MeasuredAt <= at) is { } last && at - last.MeasuredAt < within
            ? last
            : null;

    /// <summary>The means, weighted by the time that each reading holds; null if too little of the span is covered.</summary>
    public Measurement? Over(Instant start, Duration length)
    {
        var (sums, covered, stored) = (new double[5], 0.0, default(KilowattHours));
        for (var i = 0; i < _all.Length && _all[i].MeasuredAt < start + length; i++)
        {
            var (reading, power) = (_all[i], _all[i].Uncurtailed);
            var until = Instant.Min(
                Instant.Min(reading.MeasuredAt + length, start + length),
                i + 1 < _all.Length ? _all[i + 1].MeasuredAt : Instant.MaxValue
            );
            if (until <= start)
                continue;
            var share = (until - Instant.Max(start, reading.MeasuredAt)) / length;
            var (batteryKw, curtailedKw) = (reading.BatteryKw ?? default, reading.CurtailedKw ?? default);
            Kilowatts[] values = [power.LoadKw, power.SolarKw, power.WindKw, batteryKw, curtailedKw];
            for (var k = 0; k < sums.Length; k++)
                sums[k] += share * values[k].ToDouble();
            (covered, stored) = (covered + share, reading.StoredKwh ?? default);
        }
        var means = Array.ConvertAll(sums, sum => covered > 0 ? Kilowatts.Round(sum / covered) : default);
        return covered < LeastCover
            ? null
            : new(new(means[0], means[1], means[2]), means[3], stored) { CurtailedKw = means[4] };
    }

    /// <summary>At the least and the most energy that it had. One that ended off its set-point has none.</summary>
    public Headroom HeadroomOver(Site site, Instant start, Kilowatts netLoadKw, Commitment held, Commitment? before)
    {
        var (length, end) = (site.Market.IntervalLength, start + site.Market.IntervalLength);
        if (
            site.Battery is not { } battery
            || Fresh(end - Duration.Epsilon, length * 2) is not { BatteryKw: { } kw } last
            || (last.MeasuredAt > held.LeftAt && !Follows(battery, kw, held.LeastKw, held.MostKw, held.Asked))
        )
        {
            return Ancillary.NoHeadroom;
        }

        var stored = _all.Where(one => one.MeasuredAt > start && one.MeasuredAt < end)
            .Select(one => one.StoredKwh ?? default)
            .Append(StoredAt(end, site, last))
            .Concat(Fresh(start, length) is { } first ? [StoredAt(start, site, first)] : [])
            .OrderBy(kwh => kwh.Value)
            .ToArray();
        return held.Answered(
            setPointKw => Ancillary.HeadroomOf(site, setPointKw, netLoadKw, stored[0], stored[^1]),
            site.Market,
            start,
            before
        );
    }

    // The battery has run on since it was read, and a plan from the old value would cross its energy limits.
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
}
