namespace Kilobid.Optimization;

/// <summary>
/// Solar and wind may be turned down, as far as the grid's limits allow and at least as far as they need.
/// </summary>
internal sealed class CurtailmentRows(GridLimits grid) : IBoundRows
{
    public void AddTo(MonthProgram program)
    {
        var known = program.Known;
        foreach (var step in program.Steps.Where(step => known.CurtailableKw[step.First] > 0))
        {
            var (spareKw, batteryKw) = (known.CurtailableKw[step.First], known.Limits[step.First].PowerKw);
            program.AddPower(step, new(0, spareKw), 1);

            // Where the battery's limits were eased, so is the meter's.
            var room = grid.Room(known.NetLoadKw[step.First], default);
            var (least, most) = (
                Math.Min(room.LeastKw, batteryKw.Least + spareKw),
                Math.Max(room.MostKw, batteryKw.Most)
            );
            if (least <= step.ReachKw.Least && most >= step.ReachKw.Most)
                continue;
            step.RoomKw = new(least, most);
            program.Model.Row(least, most, step.Meter);
        }
    }
}
