using Kilobid.Markets;
using Kilobid.Optimization;

namespace Kilobid.Dispatch.Decisions;

/// <summary>
/// What the awards of a day and the next leave the battery in each interval: its power, and the energy at the
/// interval's end from which every later award can still be met. Power includes what is deployed.
/// </summary>
internal sealed class AwardLimits
{
    private readonly Site _site;
    private readonly MarketDay _day;
    private readonly BatteryModel _battery;
    private readonly bool _knowsNextDay;

    // By hour from the day's start.
    private readonly (ImmutableArray<HeldAward>? Awards, Obligation Asked, Withheld Withheld)[] _hours;

    /// <param name="site">As it is derated, if it is.</param>
    public AwardLimits(Site site, MarketDay day, BatteryModel battery, DayAwards awards)
    {
        (_site, _day, _battery, _knowsNextDay) = (site, day, battery, awards.NextDay is not null);
        _hours =
        [
            .. from hour in Enumerable.Range(0, day.Hours + site.Market.Day(day.Date.PlusDays(1)).Hours)
            let products = hour < day.Hours ? site.Products : awards.NextDay?.Services ?? []
            let held = hour < day.Hours
                ? awards.ThisDay.In(products, hour)
                : Ancillary.In(awards.NextDay?.Products, products, hour - day.Hours)
            let asked = Obligation.Of(products, held)
            select (held, asked, Withheld.Of(asked, battery)),
        ];
    }

    /// <summary>Of both days.</summary>
    public int Intervals => _hours.Length * _site.Market.IntervalsPerHour;

    public ImmutableArray<HeldAward>? AwardsIn(int interval) => Hour(interval).Awards;

    public Obligation AskedIn(int interval) => Hour(interval).Asked;

    /// <summary>By interval from the day's start. Those before the first are left empty.</summary>
    /// <param name="room">What the grid connection leaves the battery in an interval.</param>
    /// <param name="chargeUnderKw">How fast it may charge in an interval in order to get ready.</param>
    public StepLimits[] Lay(int first, Func<int, PowerRange> room, Func<int, double>? chargeUnderKw = null)
    {
        var steps = new StepLimits[Intervals];
        var (floorKwh, ceilingKwh) = (_battery.FloorKwh, _battery.CeilingKwh);
        for (var interval = steps.Length - 1; interval >= first; interval--)
        {
            var own = Hour(interval).Withheld.From(_battery, room(interval));

            // A day's offers are deliverable from the initial energy, so that is kept within reach until they clear.
            if (interval + 1 == (_knowsNextDay ? steps.Length : _day.Intervals))
                floorKwh = ceilingKwh = _battery.InitialKwh;
            var end = steps[interval] = own.Tighten(floorKwh, ceilingKwh);
            var mostKw = own.Power.Nearest(Math.Max(0, chargeUnderKw?.Invoke(interval) ?? double.PositiveInfinity));
            (_, floorKwh, ceilingKwh) = own.Tighten(
                (end.FloorKwh - _battery.StoredAfter(0, mostKw)) / _battery.Retention,
                (end.CeilingKwh - _battery.StoredAfter(0, own.Power.LeastKw)) / _battery.Retention
            );
        }
        return steps;
    }

    /// <summary>The power at which an interval's own awards are deliverable; null if there is none.</summary>
    /// <param name="range">What the battery and the grid allow in any case.</param>
    public PowerRange? Deliverable(int interval, double storedKwh, PowerRange room, PowerRange range)
    {
        // In kW or kWh: enough for earlier set-points cut to whole watts, and less than a shortfall allows for.
        const double nearly = 0.003;
        if (AwardsIn(interval) is null)
            return range;
        var rule = Withheld.Of(AskedIn(interval), _battery, withMargin: false);
        var (floorKwh, ceilingKwh) = (
            rule.BelowKwh > 0 ? _battery.FloorKwh + rule.BelowKwh - nearly : double.NegativeInfinity,
            rule.AboveKwh > 0
                ? _battery.CeilingKwh - rule.AboveKwh + (nearly * _battery.ChargeEfficiency)
                : double.PositiveInfinity
        );
        if (storedKwh < floorKwh || storedKwh > ceilingKwh)
            return null;
        var (power, ends) = (_battery.Rating.Tighten(room), Ending(storedKwh, floorKwh, ceilingKwh));
        var leastKw = Math.Max(Math.Max(range.LeastKw, ends.LeastKw), power.LeastKw + rule.DischargeKw);
        var mostKw = Math.Min(Math.Min(range.MostKw, ends.MostKw), power.MostKw - rule.ChargeKw);
        return leastKw <= mostKw + nearly ? new(Math.Min(leastKw, mostKw), mostKw) : null;
    }

    /// <summary>The power that ends an interval within limits on energy.</summary>
    public PowerRange Ending(double storedKwh, double floorKwh, double ceilingKwh) =>
        new(
            _battery.PowerFor(floorKwh - (_battery.Retention * storedKwh)),
            _battery.PowerFor(ceilingKwh - (_battery.Retention * storedKwh))
        );

    private ref readonly (ImmutableArray<HeldAward>? Awards, Obligation Asked, Withheld Withheld) Hour(int interval) =>
        ref _hours[Math.Min(_day.HourOf(interval), _hours.Length - 1)];
}
