using Google.OrTools.LinearSolver;
using Kilobid.Markets;

namespace Kilobid.Optimization;

/// <summary>
/// A month's bill, from the import of each demand window. It never counts more than the utility would.
/// </summary>
internal sealed class TariffRows(KnownPeriod period, Tariff tariff) : IBoundRows
{
    private readonly Dictionary<LocalDate, DemandWindows> _months = period.Months.ToDictionary(
        known => known.Month,
        known => new DemandWindows(tariff, period, known)
    );

    public void AddTo(MonthProgram program)
    {
        var (model, month, days) = (program.Model, program.Known.Month, program.Known.Days.Length);
        var windows = _months[month];
        var (peak, billing) = (model.Variable(windows.PeakKw), model.Variable(BillingKw(month)));
        model.Row(0, Model.Infinity, new(billing), new(peak, -1));
        JoinRatchets(program, peak, billing);

        var share = (double)days / month.DaysInMonth;
        List<Term> charges = [];
        if (tariff.FlatDemand is { } flat)
            charges.Add(new(program.AddDemandCharge(flat.In(month), billing), share));
        Dictionary<int, Variable> peaks = [];
        foreach (var (i, tiers) in (tariff.TimeOfUseDemand?.Periods ?? []).Index())
        {
            if (tiers.All(tier => tier.Rate == 0))
                continue;
            peaks[i] = model.Variable(windows.PeriodPeakKw[i]);
            charges.Add(new(program.AddDemandCharge(tiers, peaks[i]), share));
        }

        var energy = AddWindows(program, windows, HasBillingDemand ? peak : null, peaks);
        if (energy.Length > 0)
        {
            var count = (double)tariff.EnergyTierScale(days, 0);
            var scale = tariff.EnergyTierUnit == EnergyTierUnit.KwhPerKw ? billing : model.Variable(count, count);
            charges.Add(new(program.AddEnergyCharge(energy, windows.EnergyKwh, scale)));
        }

        // The bill of a month with no use gives its fixed charge, and its minimum.
        var periodic = new Tariff(tariff.Name) { Fixed = tariff.Fixed, Minimum = tariff.Minimum };
        var unused = periodic.Bill(month, TariffUsage.None with { Days = days }, default);
        var minimum = (periodic with { Fixed = null }).Bill(month, TariffUsage.None with { Days = days }, default);
        program.Bill = model.Variable(
            tariff.Minimum is null ? -Model.Infinity : (double)minimum.TotalUsd.Value,
            Model.Infinity,
            1
        );
        model.Row(-Model.Infinity, -(double)unused.FixedUsd.Value, [new(program.Bill, -1), .. charges]);
    }

    /// <summary>What the utility bills for the period.</summary>
    /// <param name="movedKw">By month and interval: the meter less the net load.</param>
    public double BillUsd(Func<int, int, double> movedKw)
    {
        var (total, peaks) = (default(Usd), new Dictionary<LocalDate, Kilowatts>());
        foreach (var (index, known) in period.Months.Index())
        {
            var usage = TariffUsage.None;
            foreach (var (day, first) in known.Placed)
            {
                Kilowatts? Metered(int i) => Kilowatts.Round(known.NetLoadKw[first + i] + movedKw(index, first + i));
                usage += tariff.UsageOf(period.Site.Market, day, Metered);
            }

            total += tariff.Bill(known.Month, usage, tariff.RatchetKw(known.Month, peaks.GetValueOrDefault)).TotalUsd;
            peaks[known.Month] = usage.PeakKw;
        }

        return (double)total.Value;
    }

    private bool HasBillingDemand =>
        tariff.EnergyTierUnit == EnergyTierUnit.KwhPerKw
        || tariff.FlatDemand?.Seasons.Any(tiers => tiers.Any(tier => tier.Rate != 0)) == true;

    /// <returns>The kWh of each energy period that the month has.</returns>
    private (ImmutableArray<Tier> Tiers, Variable Kwh)[] AddWindows(
        MonthProgram program,
        DemandWindows windows,
        Variable? peak,
        Dictionary<int, Variable> periodPeaks
    )
    {
        var model = program.Model;

        // A window is then held under its period's peak alone. A peak from before the period may be told for only one.
        var nested = periodPeaks.Where(one => peak is not null && one.Value.Lb() <= peak.Lb()).ToDictionary();
        foreach (var periodPeak in nested.Values)
            model.Row(0, Model.Infinity, new(peak!), new(periodPeak, -1));

        Dictionary<int, (List<Term> Moved, List<double> NetLoadKw)> imports = [];
        foreach (var window in windows.All)
        {
            var (netKw, period) = (window.NetLoadKw, window.DemandPeriod ?? -1);
            List<Term> moved =
            [
                .. from one in window.Shares
                from term in program.StepOf[one.Interval].Meter
                select term with
                {
                    Factor = term.Factor * one.Share,
                },
            ];
            var mostKw = netKw + window.Mean(i => program.StepOf[i].ReachKw.Most);
            foreach (
                var over in (Variable?[])
                    [periodPeaks.GetValueOrDefault(period), nested.ContainsKey(period) ? null : peak]
            )
            {
                if (over is not null && mostKw > over.Lb())
                    model.Row(-Model.Infinity, -netKw, [new(over, -1), .. moved]);
            }

            if (window.EnergyPeriod is not { } rated || mostKw <= 0)
                continue;

            // Import is the meter plus any export.
            if (netKw + window.Mean(i => program.StepOf[i].ReachKw.Least) is < 0 and var leastKw)
            {
                moved.Add(new(model.Variable(0, -leastKw)));
                model.Row(-netKw, Model.Infinity, moved);
            }

            imports.TryAdd(rated, ([], []));
            imports[rated].Moved.AddRange(moved);
            imports[rated].NetLoadKw.Add(netKw);
        }

        return
        [
            .. imports.Select(one =>
            {
                var (kwh, netKw) = (model.Variable(-Model.Infinity, Model.Infinity), one.Value.NetLoadKw.Sum());
                model.Row(-netKw, -netKw, [new(kwh, -1 / windows.Hours), .. one.Value.Moved]);
                return (tariff.Energy!.Periods[one.Key], kwh);
            }),
        ];
    }

    private Limits BillingKw(LocalDate month)
    {
        double Billing(Func<Limits, double> end)
        {
            Kilowatts PeakOf(LocalDate one) =>
                new(_months.TryGetValue(one, out var known) ? (decimal)end(known.PeakKw) : 0);
            return Math.Max(end(_months[month].PeakKw), tariff.RatchetKw(month, PeakOf).ToDouble());
        }

        return new(Billing(range => range.Least), Billing(range => range.Most));
    }

    // share × an earlier month's peak − a later month's billing demand ≤ 0.
    private void JoinRatchets(MonthProgram program, Variable peak, Variable billing)
    {
        var (month, share) = (program.Known.Month, (double)(tariff.Ratchet?.Share ?? 0));
        bool Binds(LocalDate earlier, LocalDate later) =>
            HasBillingDemand
            && tariff.RatchetMonths(later).Contains(earlier)
            && share * _months[earlier].PeakKw.Most > BillingKw(later).Least;
        static Link Between(LocalDate earlier, LocalDate later) =>
            Link.AtMost($"ratchet {earlier.Text()} {later.Text()}", priceStep: 5);

        foreach (var other in _months.Keys)
        {
            if (Binds(month, other))
                program.Join(Between(month, other), peak, share);
            if (Binds(other, month))
                program.Join(Between(other, month), billing, -1);
        }
    }
}
