using Kilobid.Optimization;
using Kilobid.Settlement.Decisions;

namespace Kilobid.Backtesting;

/// <summary>How often and how far something lay beyond the grid limits.</summary>
internal record struct Excess(int Count, double Kwh, double WorstKw)
{
    public void Add(double kw, double hours)
    {
        if (kw > 0)
            this = new(Count + 1, Kwh + (kw * hours), Math.Max(WorstKw, kw));
    }
}

/// <summary>Adds up played days one at a time, so that no period is too long to hold.</summary>
internal sealed class Tally(Site site)
{
    private readonly List<DayStatement> _days = [];
    private readonly List<(LocalDate Day, Usd Gain)> _spreadGains = [];
    private readonly GridLimits _grid = new(site.Grid);

    // Σ USD/MWh × kW, and Σ kW, over intervals.
    private decimal _batteryCost;
    private decimal _netLoadCost;
    private decimal _discharged;
    private Excess _bids;
    private Excess _plans;
    private Excess _meter;

    public Site Site => site;

    public IReadOnlyList<DayStatement> Days => _days;

    public int Intervals { get; private set; }

    public Usd TotalUsd => Usd.Sum(_days.Select(day => day.TotalUsd));

    public Usd WearUsd => OverIntervals(_discharged * (site.Battery?.WearUsdPerMwh.Value ?? 0));

    /// <summary>−Σ RT price × battery power × τ.</summary>
    public Usd BatteryEarningsUsd => OverIntervals(-_batteryCost);

    public Usd BatteryValueUsd => BatteryEarningsUsd - WearUsd;

    /// <summary>What the net load would cost with no bid and no battery.</summary>
    public Usd NetLoadUsd => OverIntervals(_netLoadCost);

    /// <summary>
    /// Σ (RT − DA price) × bid, and the rounding of the days, so that the parts make the total to the cent.
    /// </summary>
    public Usd BidGainUsd => NetLoadUsd - BatteryEarningsUsd - TotalUsd;

    /// <summary>The part of the gain on the bid that came from moving α by the hour; null if it never moves.</summary>
    public SpreadGain? SpreadGain => _spreadGains.Count > 0 ? SpreadGain.Of(_spreadGains) : null;

    /// <summary>Hours of bids, intervals of plans and intervals at the meter; null without a grid limit.</summary>
    public (Excess Bids, Excess Plans, Excess Meter)? BeyondGrid => _grid.Exist ? (_bids, _plans, _meter) : null;

    public static Tally Of(Site site, IEnumerable<PlayedDay> days)
    {
        var tally = new Tally(site);
        foreach (var day in days)
            tally.Add(day);
        return tally;
    }

    public void Add(PlayedDay day)
    {
        var (settlement, hours) = (day.Settlement, site.Market.IntervalHours);
        _days.Add(settlement.Statement());
        Intervals += day.BatteryKw.Length;
        for (var i = 0; i < day.BatteryKw.Length; i++)
        {
            var (price, batteryKw) = (settlement.RealTimePrices[i].Value, day.BatteryKw[i].Value);
            _netLoadCost += price * day.NetLoadKw(i).Value;
            if (batteryKw != 0)
                _batteryCost += price * batteryKw;
            if (batteryKw < 0)
                _discharged -= batteryKw;
            if (!_grid.Exist)
                continue;
            _plans.Add(day.ShortfallKw[i], hours);
            _meter.Add(_grid.Shortfall(settlement.MeteredKw[i].ToDouble()), hours);
        }

        foreach (var hour in day.Bid)
            _bids.Add(hour.ShortfallKw.ToDouble(), 1);
        if (site.Method.SpreadBidsInUse is not null)
            _spreadGains.Add((day.Day.Date, SpreadGainOf(day)));
    }

    // Σ (RT − DA price) × the quantity that the spread added × τ.
    private Usd SpreadGainOf(PlayedDay day)
    {
        var (settlement, gain) = (day.Settlement, 0m);
        for (var i = 0; i < day.BatteryKw.Length && !day.Bid.IsEmpty; i++)
        {
            var hour = day.Day.HourOf(i);
            var spread = settlement.RealTimePrices[i].Value - settlement.DayAheadPrices[hour].Value;
            gain += spread * day.Bid[hour].SpreadKw.Value;
        }

        return OverIntervals(gain);
    }

    private Usd OverIntervals(decimal priceTimesPower) =>
        TwoSettlement.Cost(priceTimesPower, site.Market.RealTimeMinutes).ToCents();
}
