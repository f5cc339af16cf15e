namespace Kilobid.Domain;

/// <summary>
/// Load or generation by the clock: its usual power, and how the recent days strayed from that. Power in kW is expected
/// at the usual + persistence × the present error × the ratio of the two clock times' deviations.
/// </summary>
public sealed class ResourceProfile
{
    // An error at a calm time of day says little of how large it will be at a lively one.
    private const double MostGrowth = 2;

    private readonly ResourceModel _model;
    private readonly double[] _deviationKw;

    /// <param name="daysOff">For each of the model's recent days.</param>
    public ResourceProfile(ResourceModel model, bool[] daysOff, int stepsPerDay)
    {
        (_model, _deviationKw) = (model, new double[stepsPerDay]);
        ErrorsKw = new double[model.RecentKw.Length];
        for (var i = 0; i < ErrorsKw.Length; i++)
        {
            var (day, clock) = Math.DivRem(i, stepsPerDay);
            ErrorsKw[i] = model.RecentKw[i] - UsualKw(daysOff[day], clock);
            _deviationKw[clock] += ErrorsKw[i] * ErrorsKw[i];
        }

        for (var clock = 0; clock < stepsPerDay; clock++)
            _deviationKw[clock] = Math.Sqrt(_deviationKw[clock] / Math.Max(1, daysOff.Length));
    }

    /// <summary>Actual less usual power, in the order of the model's recent days.</summary>
    public double[] ErrorsKw { get; }

    public double UsualKw(bool isOff, int clock) =>
        (isOff ? _model.DayOffKw : _model.WorkdayKw) is { Length: > 0 } usual ? usual[clock] : 0;

    /// <summary>Actual less forecast power, for a forecast that was made in a step of the recent days.</summary>
    public double MissedKw(int madeIn, int lead)
    {
        var steps = _deviationKw.Length;
        return ErrorsKw.Length == 0
            ? 0
            : ErrorsKw[madeIn + lead] - (Carried(madeIn % steps, (madeIn + lead) % steps, lead) * ErrorsKw[madeIn]);
    }

    /// <summary>By clock step: the standard deviation of a forecast that is made in the step before.</summary>
    /// <remarks>The same step of the neighbouring hours counts too, for the days are few.</remarks>
    public double[] StepDeviationsKw()
    {
        var (steps, days) = (_deviationKw.Length, Math.Max(1, ErrorsKw.Length / _deviationKw.Length));
        var squares = new double[steps];
        for (var i = 1; i < ErrorsKw.Length; i++)
            squares[i % steps] += MissedKw(i - 1, 1) * MissedKw(i - 1, 1);
        double At(int clock, int hours) => squares[(clock + steps + (hours * steps / 24)) % steps];
        return [.. squares.Select((own, clock) => Math.Sqrt(((2 * own) + At(clock, -1) + At(clock, 1)) / 4 / days))];
    }

    public double Growth(int fromClock, int toClock) =>
        _deviationKw[fromClock] > 0 ? Math.Min(MostGrowth, _deviationKw[toClock] / _deviationKw[fromClock]) : 1;

    /// <summary>The share of an error at one clock time that is expected so many steps later, at another.</summary>
    public double Carried(int fromClock, int toClock, int lead) =>
        lead == 0 || _model.Persistence.Length == 0
            ? 1
            : _model.Persistence[Math.Min(lead, _model.Persistence.Length) - 1] * Growth(fromClock, toClock);
}
