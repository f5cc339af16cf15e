namespace Kilobid.Optimization;

/// <summary>
/// Steps in a row with one price and the same limits. Amounts are kWh into or out of the store, per step.
/// </summary>
internal struct Stage
{
    public int Steps;
    public double Price;
    public double LeastIn;
    public double MostIn;
    public double LeastOut;
    public double MostOut;

    /// <summary>The limits on stored energy at the stage's end.</summary>
    public double FloorKwh;
    public double CeilingKwh;
}

/// <summary>
/// Lays a program out so that it always has a plan. Going forward through the energy that the battery could hold, it
/// eases only what cannot be met: a grid limit that needs energy or room that the battery cannot have by then, a
/// reserve that it cannot get back to yet, and an end that it cannot reach. Earlier steps are served first.
/// </summary>
internal sealed class Stages
{
    private Stage[] _stages = [];

    public double MissedEndKwh { get; private set; }

    /// <param name="merge">Join equal steps, where limits at the end of the run then hold all through it.</param>
    public ReadOnlySpan<Stage> Lay(in StorageProgram program, bool merge)
    {
        var battery = program.Battery;
        var prices = program.Prices;
        if (!double.IsFinite(program.StartKwh))
            throw NotFinite("stored energy", 0);
        if (_stages.Length < prices.Length)
            _stages = new Stage[prices.Length];
        merge &= battery.Retention == 1;

        var (lowest, highest) = (program.StartKwh, program.StartKwh);
        var (floor, ceiling) = (battery.FloorKwh, battery.CeilingKwh);
        var count = 0;
        for (var step = 0; step < prices.Length;)
        {
            var price = prices[step];
            if (!double.IsFinite(price))
                throw NotFinite("price", step);
            var room = RoomAt(program, step);
            (lowest, highest) = (lowest * battery.Retention, highest * battery.Retention);

            var end = step + 1;
            if (merge && room.LeastKw <= 0 && room.MostKw >= 0 && lowest >= floor && highest <= ceiling)
            {
                if (program.Room.IsEmpty)
                {
                    while (end < prices.Length && prices[end] == price)
                        end++;
                }
                else
                {
                    while (end < prices.Length && prices[end] == price && RoomAt(program, end) == room)
                        end++;
                }
            }

            ref var stage = ref _stages[count++];
            stage.Steps = end - step;
            stage.Price = price;
            stage.MostIn = Fast.Max(0, room.MostKw) * battery.KwhInPerKw;
            stage.MostOut = Fast.Max(0, -room.LeastKw) * battery.KwhOutPerKw;
            stage.LeastIn = Fast.Max(0, Fast.Min(room.LeastKw * battery.KwhInPerKw, ceiling - lowest));
            stage.LeastOut = Fast.Max(0, Fast.Min(-room.MostKw * battery.KwhOutPerKw, highest - floor));

            lowest += stage.Steps * (stage.LeastIn - stage.MostOut);
            highest += stage.Steps * (stage.MostIn - stage.LeastOut);
            stage.FloorKwh = Fast.Min(floor, highest);
            stage.CeilingKwh = Fast.Max(ceiling, lowest);
            (lowest, highest) = (Fast.Max(lowest, stage.FloorKwh), Fast.Min(highest, stage.CeilingKwh));
            step = end;
        }

        MissedEndKwh = 0;
        if (program.EndKwh is { } target && count > 0)
        {
            var end = Fast.Clamp(target, lowest, highest);
            _stages[count - 1].FloorKwh = _stages[count - 1].CeilingKwh = end;
            MissedEndKwh = end - target;
        }

        return _stages.AsSpan(0, count);
    }

    private static PowerRange RoomAt(in StorageProgram program, int step)
    {
        var power = program.Battery.PowerKw;
        if (program.Room.IsEmpty)
            return new(-power, power);
        var (least, most) = program.Room[step];
        if (!(least <= most))
            throw NotFinite("net load", step);
        return new(Fast.Clamp(least, -power, power), Fast.Clamp(most, -power, power));
    }

    private static PlanningException NotFinite(string input, int step) =>
        new($"The {input} at step {step} of the plan is not a finite number.");
}
