namespace Kilobid.Optimization;

/// <summary>
/// By each day's end, discharge has used no more than the allowance of the days so far and of a week.
/// </summary>
/// <remarks>
/// In MWh, each month has one link: what earlier months discharged + the most by which its own discharge passes the
/// limit of any of its days ≤ 0.
/// </remarks>
internal sealed class CycleRows : IBoundRows
{
    private const int DaysAhead = 7;

    private readonly Dictionary<LocalDate, double> _limitsMwh = [];
    private readonly Link[] _links;
    private readonly double _mwhPerKw;

    public CycleRows(KnownPeriod period, BatteryModel battery, double kwhPerDay)
    {
        _mwhPerKw = battery.StepHours / 1000;
        var step = 20.0 / period.Months.Length;
        _links = [.. period.Months.Select(known => Link.AtMost($"cycles {known.Month.Text()}", step))];

        // The grid's limits come first. To keep them, it may have to give all that it held and all that it must take.
        var isForced = period.Months.Any(known => known.Limits.Any(limits => ForcedKw(limits) > 0));
        var forcedMwh = isForced ? battery.CapacityKwh / 1000 : 0;
        foreach (var known in period.Months)
        {
            foreach (var (day, first) in known.Placed)
            {
                forcedMwh += known.Limits.Skip(first).Take(day.Intervals).Sum(ForcedKw) * _mwhPerKw;
                _limitsMwh[day.Date] = Math.Max(forcedMwh, (_limitsMwh.Count + 1 + DaysAhead) * kwhPerDay / 1000);
            }
        }

        static double ForcedKw(BatteryLimits limits) => limits.ChargeKw.Least + limits.DischargeKw.Least;
    }

    public void AddTo(MonthProgram program)
    {
        var model = program.Model;
        var (used, beyond) = (model.Variable(0, 0), model.Variable(-_limitsMwh.Values.Max(), 0));
        foreach (var (day, first) in program.Known.Placed)
        {
            var (before, steps) = (used, program.StepOf.Skip(first).Take(day.Intervals));
            used = model.Variable(0, Model.Infinity);
            model.Row(
                0,
                0,
                [
                    new(used, -1 / _mwhPerKw),
                    new(before, 1 / _mwhPerKw),
                    .. steps.Select(step => new Term(step.Discharge!)),
                ]
            );
            model.Row(-Model.Infinity, _limitsMwh[day.Date], new(used), new(beyond, -1));
        }

        program.Join(_links[program.Index], beyond, 1);
        foreach (var later in _links.Skip(program.Index + 1))
            program.Join(later, used, 1);
    }
}
