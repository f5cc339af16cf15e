namespace Kilobid.Optimization;

/// <summary>
/// Equation (5) and the battery's limits. Each month starts with the energy that the last one ended with.
/// </summary>
internal sealed class BatteryRows(KnownPeriod period, BatteryModel battery) : IBoundRows
{
    public void AddTo(MonthProgram program)
    {
        var (model, month) = (program.Model, program.Index);
        var start =
            month == 0 ? new(battery.InitialKwh, battery.InitialKwh) : period.Months[month - 1].Limits[^1].StoredKwh;
        var stored = model.Variable(start.Least, start.Most);
        if (month > 0)
            program.Join(Into(month), stored, -1);
        foreach (var step in program.Steps)
        {
            var (limits, before) = (program.Known.Limits[step.First], stored);
            var charge = program.AddPower(step, limits.ChargeKw, 1);
            step.Discharge = program.AddPower(step, limits.DischargeKw, -1, battery.WearUsdPerMwh);
            stored = model.Variable(limits.StoredKwh.Least, limits.StoredKwh.Most);
            (step.StartKwh, step.EndKwh) = (before, stored);
            model.Row(
                0,
                0,
                new(stored, -1),
                new(before, battery.Retention),
                new(charge, step.Count * battery.KwhInPerKw),
                new(step.Discharge, -step.Count * battery.KwhOutPerKw)
            );
        }

        if (month + 1 < period.Months.Length)
            program.Join(Into(month + 1), stored, 1);
    }

    // A stored kWh is worth about what it costs at the turn of the month.
    private Link Into(int month) =>
        new($"energy {month}", IsEquality: true, -period.Months[month].Prices[0] / 1000, PriceStep: 0.02);
}
