using static Kilobid.Forecasting.Decisions.Hourly;

namespace Kilobid.Forecasting.Decisions;

/// <summary>Solar and wind follow the season. The last readings say a little about the next night.</summary>
internal sealed class GenerationModel : PowerModel
{
    private const int Count = 6;

    // What is left of the weather after an hour.
    private const double Fading = 0.93;

    private readonly Profile _recent = new(0.95);
    private readonly Profile _season = new(0.99);

    protected override HourlyRegression Regression { get; } =
        new(Ridge: 300, Neighbour: 0.6)
        {
            Pooled = 2,
            Passes = 4,
            SmallError = 0.1,
        };

    protected override void Remember(LocalDate date, double[] day)
    {
        _recent.Add(day);
        _season.Add(day);
    }

    protected override (double[] Usual, double[] Features) Describe(
        LocalDate date,
        ReadOnlySpan<double[]> before,
        int ended
    )
    {
        var unusual = Unusual(before, ended, _recent, _recent);
        var (latest, lastDay) = (MeanBefore(unusual, ended, 1), Mean(unusual));
        var trend = latest - MeanBefore(unusual, ended - 2, 1);
        var left = 1.0;
        for (var clock = ended; clock < Hours; clock++)
            left *= Fading;

        var (usual, features) = (new double[Hours], new double[Count * Hours]);
        for (var clock = 0; clock < Hours; clock++, left *= Fading)
        {
            // The ridge holds a feature back less for being multiplied.
            var level = usual[clock] = _recent[clock];
            HourlyRegression.Put(
                features,
                clock,
                [3 * level, _season[clock] - level, 5 * left * latest, 10 * left * trend, level * latest, lastDay]
            );
        }

        return (usual, features);
    }
}
