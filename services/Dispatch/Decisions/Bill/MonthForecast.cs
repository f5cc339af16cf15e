using Kilobid.Markets;
using Kilobid.Optimization;

namespace Kilobid.Dispatch.Decisions;

/// <summary>What a month's bill is expected to come to, and so what one more kWh or kW would add to it.</summary>
internal sealed class MonthForecast
{
    private const int Scenarios = NetLoadScenarios.Count;

    private readonly Tariff _tariff;
    private readonly LocalDate _month;
    private readonly LocalDate _today;
    private readonly NetLoadProfile _profile;
    private readonly WorkCalendar _calendar;
    private readonly TariffUsage _reached;
    private readonly TariffUsage _expected;
    private readonly Kilowatts _ratchetKw;

    /// <param name="month">Today's or, on its last day, the next.</param>
    public MonthForecast(Site site, LocalDate today, LocalDate month, NetLoadProfile profile, UsageCarried carried)
    {
        // At the minimum charge nothing costs anything, until a peak that nothing held back lifts the bill over it.
        (_tariff, _month, _today, _profile) = (site.Tariff! with { Minimum = null }, month, today, profile);
        _calendar = new(site.Market.TimeZone);
        (_reached, _ratchetKw) =
            month <= today ? (carried.Month, carried.RatchetKw) : (TariffUsage.None, carried.NextRatchetKw);
        _expected = _reached += _tariff.PriorUsage(month);
        var energy = new double[_tariff.Energy?.Periods.Length ?? 0];
        var (days, peakKw) = (DaysFrom(today).ToArray(), 0.0);
        foreach (var date in days)
        {
            for (var (clock, isOff) = (0, _calendar.IsOff(date)); clock < profile.StepsPerDay; clock++)
            {
                var kw = Math.Max(0, profile.Load.UsualKw(isOff, clock) - profile.Generation.UsualKw(isOff, clock));
                peakKw = Math.Max(peakKw, kw);
                if (_tariff.Energy?.PeriodAt(date, HourOf(clock)) is { } period)
                    energy[period] += kw * 24 / profile.StepsPerDay;
            }
        }

        var periods = new Kilowatts[_tariff.TimeOfUseDemand?.Periods.Length ?? 0];
        _expected += new TariffUsage(
            days.Length,
            [.. energy.Select(KilowattHours.Round)],
            Kilowatts.Round(peakKw),
            [.. periods]
        );

        // A month that has a prior peak was running before Kilobid began, and the utility bills all of it.
        if (_tariff.PriorUsage(month) != TariffUsage.None)
            _expected = _expected with { Days = month.DaysInMonth };
    }

    /// <summary>By energy period, in the tier that the month is expected to end in.</summary>
    public double[] EnergyUsdPerMwh()
    {
        var moreKwh = Math.Max(100, _expected.EnergyKwh.Sum(kwh => kwh.Value) / 50);
        return
        [
            .. _expected.EnergyKwh.Select(
                (kwh, period) =>
                    (
                        Bill(
                            _expected with
                            {
                                EnergyKwh = _expected.EnergyKwh.SetItem(period, new(kwh.Value + moreKwh)),
                            }
                        ) - Bill(_expected)
                    )
                    * 1000
                    / (double)moreKwh
            ),
        ];
    }

    /// <summary>Those that cost anything.</summary>
    public IEnumerable<DemandCharge> DemandCharges(BatteryModel battery, NetLoadScenarios scenarios)
    {
        var recent = scenarios.Recent();
        var byPeriod = Enumerable
            .Range(0, _expected.PeriodPeakKw.Length)
            .Where(period => DaysFrom(_today).Any(date => Counts(period, date).Contains(true)))
            .Select(period => ChargeOf(period, 0, battery, scenarios, recent))
            .Where(charge => charge.UsdPerKw > 0)
            .ToArray();
        var flat = ChargeOf(null, 0, battery, scenarios, recent);
        if (flat.UsdPerKw == 0)
            return byPeriod;
        var rechargeKw = Recharge.PeakKw(
            UsualDay(byPeriod, scenarios),
            DaysFrom(_today).Count(),
            battery,
            flat.UsdPerKw
        );
        return [rechargeKw > flat.FreeKw ? ChargeOf(null, rechargeKw, battery, scenarios, recent) : flat, .. byPeriod];
    }

    // The month's next workday.
    private RechargeStep[] UsualDay(DemandCharge[] byPeriod, NetLoadScenarios scenarios)
    {
        var (date, rates) = (DaysFrom(_today).OrderBy(_calendar.IsOff).First(), EnergyUsdPerMwh());
        var isOff = _calendar.IsOff(date);
        return
        [
            .. from clock in Enumerable.Range(0, _profile.StepsPerDay)
            let generationKw = _profile.Generation.UsualKw(isOff, clock)
            select new RechargeStep(
                _profile.Load.UsualKw(isOff, clock) - generationKw + scenarios.MarginKw(clock, generationKw),
                _tariff.Energy is { } energy ? rates[energy.PeriodAt(date, HourOf(clock))] : 0,
                Array.Find(byPeriod, charge => charge.Period == _tariff.TimeOfUseDemand!.PeriodAt(date, HourOf(clock)))
            ),
        ];
    }

    /// <param name="leastKw">A peak that the month is to reach in any case.</param>
    private DemandCharge ChargeOf(
        int? period,
        double leastKw,
        BatteryModel battery,
        NetLoadScenarios scenarios,
        float[] recent
    )
    {
        // Each later day is taken to be like a recent day of its kind, held as low as a full battery could hold it.
        DailyPeaks[] PeaksOf(IEnumerable<LocalDate> dates) =>
            [
                .. from date in dates
                where Counts(period, date).Contains(true)
                group date by (IsOff: _calendar.IsOff(date), date.DayOfWeek >= IsoDayOfWeek.Saturday) into days
                let heldKw = Held(Counts(period, days.First()))
                select new DailyPeaks(heldKw, scenarios, _profile.DaysOff, days.Key.IsOff, days.Count()),
            ];
        static double ChanceUnder(DailyPeaks[] kinds, double kw) =>
            kinds.Aggregate(1.0, (chance, kind) => chance * kind.ChanceUnder(kw));
        float[] Held(bool[] counts)
        {
            var (peaks, peaksKw) = (new LowestPeaks(battery, 24.0 / counts.Length), new float[Scenarios]);
            peaks.Solve(recent, counts, [.. Enumerable.Repeat(float.MaxValue, counts.Length)], 0);
            peaks.With(battery.CeilingKwh, peaksKw);
            return peaksKw;
        }

        var (later, today) = (PeaksOf(DaysFrom(_today.PlusDays(1))), PeaksOf(_month <= _today ? [_today] : []));
        var reachedKw = period is { } own
            ? _expected.PeriodPeakKw[own].Value
            : Math.Max(_reached.PeakKw.Value, _ratchetKw.Value);
        double BillAt(double kw) =>
            period is { } one
                ? Bill(_expected with { PeriodPeakKw = _expected.PeriodPeakKw.SetItem(one, Kilowatts.Round(kw)) })
                : Bill(_expected with { PeakKw = Kilowatts.Round(kw) }) * (1 + RatchetedMonths());
        bool IsCounted(ProfileStep step) =>
            step.Date.StartOfMonth == _month
            && (period is null || _tariff.TimeOfUseDemand!.PeriodAt(step.Date, step.ClockHour) == period);
        return new(
            [.. Enumerable.Range(0, _profile.Steps).Select(step => IsCounted(_profile[step]))],
            (double)reachedKw,
            new(
                later.Select(kind => kind.LeastKw).Append(leastKw).Max(),
                Math.Max(Math.Max(leastKw, recent.Max()), (double)reachedKw) + (battery.ChargePowerKw / 2)
            ),
            kw => (ChanceUnder(later, kw), ChanceUnder(today, kw)),
            BillAt
        )
        {
            Period = period,
            Month = _month,
        };
    }

    // For how many later months a peak is expected to be billed. Their own are taken to lie between 60% and all of it.
    private double RatchetedMonths() =>
        _tariff.Ratchet is { } ratchet && ratchet.Months.Contains(_month.Month)
            ? ratchet.MonthsBack * (double)(ratchet.Share * Math.Clamp((ratchet.Share - 0.6m) / 0.4m, 0, 1))
            : 0;

    private bool[] Counts(int? period, LocalDate date) =>
        [
            .. Enumerable
                .Range(0, _profile.StepsPerDay)
                .Select(clock => period is null || _tariff.TimeOfUseDemand!.PeriodAt(date, HourOf(clock)) == period),
        ];

    private int HourOf(int clock) => clock * 24 / _profile.StepsPerDay;

    private IEnumerable<LocalDate> DaysFrom(LocalDate first) =>
        new DateInterval(_month, _month.PlusMonths(1).PlusDays(-1)).Where(date => date >= first);

    private double Bill(TariffUsage usage) => (double)_tariff.Bill(_month, usage, _ratchetKw).TotalUsd.Value;
}
