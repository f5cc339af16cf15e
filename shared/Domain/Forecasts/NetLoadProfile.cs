namespace Kilobid.Domain;

/// <summary>One of a model's steps on the calendar.</summary>
/// <param name="Clock">Its place in a day of 24 hours.</param>
public readonly record struct ProfileStep(LocalDate Date, int Clock, int ClockHour, PowerSample Usual);

/// <summary>A model laid over a day and the next. Steps are counted from the day's start.</summary>
public sealed class NetLoadProfile
{
    private readonly ProfileStep[] _steps;
    private readonly ProfileStep _beforeFirst;

    /// <param name="model">Null for none: load and generation are then expected to stay as they last were.</param>
    public NetLoadProfile(Market market, LocalDate date, NetLoadModel? model)
    {
        var none = new ResourceModel([], [], [], []);
        Model = model ?? new(StepMinutesOf(market), [], none, none, default, default);
        var (calendar, perHour) = (new WorkCalendar(market.TimeZone), 60 / Model.StepMinutes);
        (IntervalsPerStep, StepsPerDay) = (Model.StepMinutes / market.RealTimeMinutes, 24 * perHour);
        DaysOff = [.. Model.Days.Select(calendar.IsOff)];
        (Load, Generation) = (new(Model.Load, DaysOff, StepsPerDay), new(Model.Generation, DaysOff, StepsPerDay));
        _steps =
        [
            .. from day in new DateInterval(date, date.PlusDays(1))
            let hours = new ClockHours(market, market.Day(day))
            let isOff = calendar.IsOff(day)
            from step in Enumerable.Range(0, hours.Count * perHour)
            let hour = hours[step / perHour]
            let clock = (hour * perHour) + (step % perHour)
            let shiftKw = day == date || Model.Days.IsEmpty ? Model.ShiftKw?[hour].ToDouble() ?? 0 : 0
            select new ProfileStep(
                day,
                clock,
                hour,
                new(Load.UsualKw(isOff, clock) + shiftKw, Generation.UsualKw(isOff, clock))
            ),
        ];
        var (eve, last) = (date.PlusDays(-1), StepsPerDay - 1);
        var eveKw =
            Load.UsualKw(calendar.IsOff(eve), last) + (Model.ShiftKw?[Model.Days.IsEmpty ? ^1 : 0].ToDouble() ?? 0);
        _beforeFirst = new(eve, last, 23, new(eveKw, Generation.UsualKw(calendar.IsOff(eve), last)));
    }

    public NetLoadModel Model { get; }

    public ResourceProfile Load { get; }

    public ResourceProfile Generation { get; }

    /// <summary>For each of the model's recent days.</summary>
    public bool[] DaysOff { get; }

    public int IntervalsPerStep { get; }

    public int StepsPerDay { get; }

    public int Steps => _steps.Length;

    /// <summary>Step −1 is the last of the day before. Those beyond the second day repeat it.</summary>
    public ProfileStep this[int step] =>
        step < 0 ? _beforeFirst : _steps[step < Steps ? step : Steps - StepsPerDay + ((step - Steps) % StepsPerDay)];

    /// <summary>
    /// The shortest step of a quarter of an hour or more that whole intervals fill, and that divides an hour.
    /// </summary>
    public static int StepMinutesOf(Market market) =>
        ((int[])[15, 20, 30, 60]).First(minutes => minutes % market.RealTimeMinutes == 0);

    /// <summary>The step of the interval before one.</summary>
    public int StepBefore(int interval) => interval == 0 ? -1 : (interval - 1) / IntervalsPerStep;

    /// <summary>
    /// What is expected of a step, from the power in an earlier one or in itself. It may lie below zero.
    /// </summary>
    public PowerSample Drift(int from, PowerSample last, int step)
    {
        var (then, now) = (this[from], this[step]);
        return new(
            now.Usual.LoadKw + (Load.Carried(then.Clock, now.Clock, step - from) * (last.LoadKw - then.Usual.LoadKw)),
            now.Usual.GenerationKw
                + (
                    Generation.Carried(then.Clock, now.Clock, step - from)
                    * (last.GenerationKw - then.Usual.GenerationKw)
                )
        );
    }

    /// <summary>The forecast of an interval, made as an earlier one or itself begins.</summary>
    /// <param name="last">The power in the interval before that beginning.</param>
    public PowerSample Forecast(int madeAt, PowerSample last, int interval)
    {
        var (loadKw, generationKw) = Drift(StepBefore(madeAt), last, interval / IntervalsPerStep);
        return new(
            Model.ShiftKw is null ? Math.Max(Math.Min(0, last.LoadKw), loadKw) : loadKw,
            Math.Max(Math.Min(0, last.GenerationKw), generationKw)
        );
    }
}
