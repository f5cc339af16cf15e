using static Kilobid.Forecasting.Decisions.Hourly;

namespace Kilobid.Forecasting.Decisions;

/// <summary>
/// What is known of a product's prices before a day: a first guess, and features from which its correction is learned.
/// A change of x moves the guess's root by x / 4 of itself, and so its price by about the share x.
/// </summary>
/// <param name="Guess">By clock hour, on the <see cref="RootScale"/>.</param>
/// <param name="Widening">By clock hour: how much larger errors are while the guess is above the usual price.</param>
internal sealed record ProductFeatures(double[] Guess, double[] Values, double[] Widening, double HighestRoot)
{
    /// <summary>How many days before the delivery day it reads.</summary>
    public const int Days = 28;

    private const int Count = 8;
    private const double RecentMemory = 0.7;
    private const double UsualMemory = 0.93;

    /// <param name="days">Those that have prices, as roots by clock hour, the oldest first.</param>
    /// <returns>Null if there is none.</returns>
    public static ProductFeatures? Of(double[][] days, bool isOff, bool isEveOff)
    {
        if (days is not [.., var last])
            return null;
        var (recent, usual, highest) = (new Profile(RecentMemory), new Profile(UsualMemory), 0.0);
        foreach (var day in days)
        {
            recent.Add(day);
            usual.Add(day);
            highest = Math.Max(highest, day.Max());
        }

        var (guess, news, pull) = (new double[Hours], new double[Hours], new double[Hours]);
        for (var clock = 0; clock < Hours; clock++)
        {
            guess[clock] = (0.4 * last[clock]) + (0.4 * recent[clock]) + (0.2 * usual[clock]);
            news[clock] = Change(guess[clock], last[clock] - recent[clock]);
            pull[clock] = Change(guess[clock], usual[clock] - recent[clock]);
        }

        var (values, widening) = (new double[Count * Hours], new double[Hours]);
        var (meanNews, lateNews, meanPull) = (Mean(news), Mean(news.AsSpan(Hours - 3)), Mean(pull));
        for (var clock = 0; clock < Hours; clock++)
        {
            double AboveUsual(double root) => Math.Max(0, Change(guess[clock], root - usual[clock]));
            var beside = (news[Math.Max(0, clock - 1)] + news[Math.Min(Hours - 1, clock + 1)]) / 2;
            HourlyRegression.Put(
                values,
                clock,
                [
                    news[clock],
                    beside - news[clock],
                    meanNews,
                    lateNews,
                    pull[clock],
                    meanPull,
                    AboveUsual(last[clock]),
                    (isOff ? 0.5 : 0) - (isEveOff ? 0.5 : 0),
                ]
            );
            widening[clock] = 1 + (0.3 * Math.Min(2, AboveUsual(guess[clock])));
        }

        return new(guess, values, widening, highest);
    }

    public double[] ChangesTo(double[] roots) => [.. Guess.Zip(roots, (guess, root) => Change(guess, root - guess))];

    public double Root(int clock, double change) => Guess[clock] * (1 + (change / 4));

    private static double Change(double guess, double by) => 4 * by / guess;
}
