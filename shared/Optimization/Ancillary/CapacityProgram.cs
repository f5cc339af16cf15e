using Google.OrTools.LinearSolver;

namespace Kilobid.Optimization;

/// <summary>
/// A day's energy and capacity together, as one linear program on OR-Tools. It maximises the pay for capacity, the
/// income from a schedule that runs from the initial energy back to it, and what spikes pay the power that is left
/// free.
/// </summary>
/// <remarks>All the capacity is deliverable on that schedule. Costs are in USD/MWh × kW.</remarks>
public sealed class CapacityProgram : IDisposable
{
    // A limit that the battery cannot keep is missed by as little as it can be, whatever capacity pays.
    private const double MissUsdPerMwh = 1e6;

    private readonly Model _model = new();
    private readonly BatteryModel _battery;
    private readonly List<(Variable Charge, Variable Discharge, Variable[] Sold)> _hours = [];

    // The least and the most that may be stored as the next hour starts.
    private (Term[] Least, Term[] Most) _stored;

    private CapacityProgram(BatteryModel battery, IEnumerable<CapacityHour> hours)
    {
        _battery = battery;
        var stored = _model.Variable(battery.InitialKwh, battery.InitialKwh);
        _stored = ([new(stored)], [new(stored)]);
        foreach (var hour in hours)
            stored = Add(hour, stored);
        stored.SetBounds(battery.InitialKwh, battery.InitialKwh);
    }

    /// <returns>The kW to sell, by hour and option.</returns>
    /// <exception cref="PlanningException">No schedule returns, as when it leaks faster than it charges.</exception>
    public static double[][] Solve(BatteryModel battery, IEnumerable<CapacityHour> hours)
    {
        using var program = new CapacityProgram(battery, hours);
        program._model.UsePrimal();
        program._model.Solve();
        while (program.ForbidsBothAtOnce())
            program._model.Solve();
        return [.. program._hours.Select(hour => Array.ConvertAll(hour.Sold, kw => kw.SolutionValue()))];
    }

    public void Dispose() => _model.Dispose();

    /// <returns>The energy at the hour's end.</returns>
    private Variable Add(CapacityHour hour, Variable before)
    {
        var (room, prices, options) = hour;
        var (charge, discharge, after) = (
            _model.Variable(0, _battery.ChargePowerKw, prices.Buy),
            _model.Variable(0, _battery.PowerKw, -prices.Sell),
            _model.Variable(_battery.FloorKwh, _battery.CeilingKwh)
        );
        var free = _model.Variable(0, prices.Spikes > 0 ? _battery.PowerKw : 0, -prices.Spikes);
        var sold = Array.ConvertAll(options, one => _model.Variable(0, _battery.RatingKw, -one.UsdPerMwh));
        Term[] Sum(Func<Withheld, double> part) =>
            [.. sold.Zip(options, (kw, one) => new Term(kw, part(one.Withheld))).Where(term => term.Factor != 0)];

        foreach (var product in options.SelectMany(one => one.Products).Distinct())
        {
            Term[] blocks = [.. sold.Where((_, i) => options[i].Products.Contains(product)).Select(kw => new Term(kw))];
            if (blocks.Length > 1)
                _model.Row(-Model.Infinity, _battery.RatingKw, blocks);
        }

        var kept = _battery.MoveRetention;
        Term[] change = [new(charge, kept * _battery.KwhInPerKw), new(discharge, -kept * _battery.KwhOutPerKw)];
        _model.Row(0, 0, [new(after, -1), new(before, _battery.Retention), .. change]);
        LimitPower(
            room,
            lowest: [new(charge), new(discharge, -1), new(free, -1), .. Sum(one => -one.DischargeKw)],
            highest: [new(charge), new(discharge, -1), .. Sum(one => one.ChargeKw)]
        );
        if (hour.MayIdle)
            _model.Row(-Model.Infinity, _battery.PowerKw, Sum(one => one.DischargeKw));

        var (below, above, start) = (Sum(one => -one.BelowKwh), Sum(one => one.AboveKwh), _stored);
        _stored = ([new(after), new(free, -_battery.KwhOutPerKw)], [new(after)]);
        foreach (var (least, most) in (ReadOnlySpan<(Term[], Term[])>)[start, _stored])
        {
            _model.Row(_battery.FloorKwh, Model.Infinity, [.. least, .. below]);
            _model.Row(-Model.Infinity, _battery.CeilingKwh, [.. most, .. above]);
        }

        _hours.Add((charge, discharge, sold));
        return after;
    }

    private void LimitPower(PowerRange room, Term[] lowest, Term[] highest)
    {
        _model.Row(-_battery.PowerKw, Model.Infinity, lowest);
        _model.Row(-Model.Infinity, _battery.ChargePowerKw, highest);
        if (room.LeastKw > -_battery.PowerKw)
            _model.Row(room.LeastKw, Model.Infinity, [.. lowest, new(Missed())]);
        if (room.MostKw < _battery.ChargePowerKw)
            _model.Row(-Model.Infinity, room.MostKw, [.. highest, new(Missed(), -1)]);
    }

    private Variable Missed() => _model.Variable(0, Model.Infinity, MissUsdPerMwh);

    // Charging and discharging at once would make room for capacity that a real battery does not have.
    private bool ForbidsBothAtOnce()
    {
        var lesser = _hours
            .Select(one => one.Charge.SolutionValue() < one.Discharge.SolutionValue() ? one.Charge : one.Discharge)
            .Where(kw => kw.SolutionValue() > 1e-6)
            .ToArray();
        foreach (var kw in lesser)
            kw.SetUb(0);
        return lesser.Length > 0;
    }
}
