using static Kilobid.Forecasting.Decisions.Hourly;

namespace Kilobid.Forecasting.Decisions;

/// <summary>Load follows the working week, and the weather of the last day.</summary>
internal sealed class LoadModel(WorkCalendar calendar) : PowerModel
{
    private const int Count = 10;

    private readonly Profile _working = new(0.88);
    private readonly Profile _off = new(0.88);
    private readonly Profile _all = new(0.93);
    private readonly Profile[] _byWeekday = [.. Enumerable.Range(0, 7).Select(_ => new Profile(0.9))];

    protected override HourlyRegression Regression { get; } =
        new(Ridge: 3, Neighbour: 0.6)
        {
            Pooled = 2,
            Memory = 0.98,
            Passes = 3,
            SmallError = 0.02,
        };

    protected override void Remember(LocalDate date, double[] day)
    {
        Like(date).Add(day);
        _all.Add(day);
        Weekday(date).Add(day);
    }

    protected override (double[] Usual, double[] Features) Describe(
        LocalDate date,
        ReadOnlySpan<double[]> before,
        int ended
    )
    {
        var (like, likeEve, likeDayBefore) = (Like(date), Like(date.PlusDays(-1)), Like(date.PlusDays(-2)));
        var unusual = Unusual(before, ended, likeEve, likeDayBefore);
        var (latest, morning) = (MeanBefore(unusual, ended, 1), MeanBefore(unusual, ended, Math.Max(1, ended)));
        var (lastDay, weekBefore) = (Mean(unusual), Like(date.PlusDays(-7)) == like ? before[^7] : null);
        var weekday = calendar.IsHoliday(date) ? like : Weekday(date);
        var (usual, features) = (new double[Hours], new double[Count * Hours]);
        for (var clock = 0; clock < Hours; clock++)
        {
            var level = usual[clock] = like.Or(clock, _all[clock]);
            HourlyRegression.Put(
                features,
                clock,
                [
                    0.1,
                    weekBefore is null ? 0 : weekBefore[clock] - level,
                    weekday[clock] - level,
                    _all[clock] - level,
                    latest,
                    likeEve == like ? latest : 0,
                    morning,
                    lastDay,
                    unusual[clock],
                    likeDayBefore == like ? unusual[clock] : 0,
                ]
            );
        }

        return (usual, features);
    }

    private Profile Like(LocalDate date) => calendar.IsOff(date) ? _off : _working;

    private Profile Weekday(LocalDate date) => _byWeekday[(int)date.DayOfWeek - 1];
}
