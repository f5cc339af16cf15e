namespace Kilobid.Optimization;

/// <summary>By each day's end, the battery has discharged no more than the allowance of the days so far and a week.</summary>
internal sealed class CycleRows(KnownPeriod period, double kwhPerDay) : IBoundRows
{
    private const int DaysAhead = 7;

    public void AddTo(MonthProgram program)
    {
        var (model, month) = (program.Model, program.Index);
        var days = period.Months.Take(month).Sum(earlier => earlier.Days.Length) + DaysAhead;
        var used = model.Variable(0, month == 0 ? 0 : days * kwhPerDay);
        if (month > 0)
            program.Join(Into(month), used, -1);
        foreach (var (day, first) in program.Known.Placed)
        {
            var (before, steps) = (used, program.StepOf.Skip(first).Take(day.Intervals));
            used = model.Variable(0, ++days * kwhPerDay);
            var discharged = steps.Select(step => new Term(step.Discharge!, period.Site.Market.IntervalHours));
            model.Row(0, 0, [new(used, -1), new(before), .. discharged]);
        }

        if (month + 1 < period.Months.Length)
            program.Join(Into(month + 1), used, 1);
    }

    private static Link Into(int month) => new($"discharged {month}", IsEquality: false, 0, PriceStep: 0.01);
}
