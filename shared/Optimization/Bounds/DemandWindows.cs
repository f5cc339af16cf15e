using Kilobid.Markets;

namespace Kilobid.Optimization;

/// <summary>A span over which the tariff averages the meter.</summary>
/// <param name="Shares">Of the window, for each interval in it.</param>
internal sealed record DemandWindow(
    (int Interval, double Share)[] Shares,
    double NetLoadKw,
    int? EnergyPeriod,
    int? DemandPeriod
)
{
    public double Mean(Func<int, double> value) => Shares.Sum(one => one.Share * value(one.Interval));
}

/// <summary>
/// A month's demand windows, and the range within which any schedule must leave what the tariff bills.
/// </summary>
/// <remarks>The ranges rule out the tiers and the rows that cannot matter.</remarks>
internal sealed class DemandWindows
{
    private readonly KnownMonth _known;
    private readonly BatteryModel? _battery;

    public DemandWindows(Tariff tariff, KnownPeriod period, KnownMonth known)
    {
        (_known, _battery, Hours) = (known, period.Battery, tariff.DemandWindowMinutes / 60.0);
        var (market, minutes) = (period.Site.Market, tariff.DemandWindowMinutes);
        var length = market.RealTimeMinutes;
        All =
        [
            .. from placed in known.Placed
            let clock = new ClockHours(market, placed.Day)
            from start in Enumerable.Range(0, placed.Day.Hours * 60 / minutes).Select(i => i * minutes)
            let shares = Enumerable
                .Range(start, minutes)
                .CountBy(minute => placed.First + (minute / length))
                .Select(one => (Interval: one.Key, Share: one.Value / (double)minutes))
                .ToArray()
            select new DemandWindow(
                shares,
                shares.Sum(one => one.Share * known.NetLoadKw[one.Interval]),
                tariff.Energy?.PeriodAt(placed.Day.Date, clock[start / 60]),
                tariff.TimeOfUseDemand?.PeriodAt(placed.Day.Date, clock[start / 60])
            ),
        ];

        var prior = tariff.PriorUsage(known.Month);
        PeakKw = PeakRange(null, prior.PeakKw);
        PeriodPeakKw =
        [
            .. Enumerable
                .Range(0, tariff.TimeOfUseDemand?.Periods.Length ?? 0)
                .Select(one => PeakRange(one, prior.PeriodPeakKw.ElementAtOrDefault(one))),
        ];

        // The battery gives back no more than it was given, and what it began with.
        var net = (All.Sum(window => window.NetLoadKw) * Hours) - (_battery?.CapacityKwh ?? 0);
        EnergyKwh = new(Math.Max(net, All.Sum(LeastImportKw) * Hours), All.Sum(MostImportKw) * Hours);
    }

    public ImmutableArray<DemandWindow> All { get; }

    /// <summary>The length of each.</summary>
    public double Hours { get; }

    public Limits EnergyKwh { get; }

    public Limits PeakKw { get; }

    /// <summary>By time-of-use demand period.</summary>
    public ImmutableArray<Limits> PeriodPeakKw { get; }

    private double LeastImportKw(DemandWindow window) =>
        Math.Max(0, window.NetLoadKw + window.Mean(i => _known.Limits[i].PowerKw.Least));

    private double MostImportKw(DemandWindow window) =>
        Math.Max(0, window.NetLoadKw + window.Mean(i => _known.Limits[i].PowerKw.Most + _known.CurtailableKw[i]));

    private Limits PeakRange(int? period, Kilowatts priorKw)
    {
        var billed = All.Where(window => period is null || window.DemandPeriod == period).ToArray();
        double Highest(Func<DemandWindow, double> kw) => billed.Select(kw).Append(priorKw.ToDouble()).Max();
        var (least, held) = (Highest(LeastImportKw), Highest(window => window.NetLoadKw));
        while (_battery is not null && held - least > 0.001)
        {
            var middle = (least + held) / 2;
            (least, held) = CanHold(_battery, period, middle) ? (least, middle) : (middle, held);
        }

        return new(least, Highest(MostImportKw));
    }

    // With a battery that starts full, charges whenever the peak lets it and loses nothing while it waits.
    private bool CanHold(BatteryModel battery, int? period, double peakKw)
    {
        var (floorKwh, ceilingKwh) = (
            Math.Min(battery.FloorKwh, _known.Limits.Min(limits => limits.StoredKwh.Least)),
            Math.Max(battery.CeilingKwh, battery.InitialKwh)
        );
        var storedKwh = ceilingKwh;
        foreach (var window in All)
        {
            var roomKw = period is null || window.DemandPeriod == period ? peakKw - window.NetLoadKw : Model.Infinity;
            var changeKwh = battery.StoredAfter(0, Math.Min(roomKw, battery.ChargePowerKw)) * Hours / battery.StepHours;
            if ((storedKwh = Math.Min(ceilingKwh, storedKwh + changeKwh)) < floorKwh)
                return false;
        }

        return true;
    }
}
