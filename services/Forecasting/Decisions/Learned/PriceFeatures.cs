using static Kilobid.Forecasting.Decisions.Hourly;

namespace Kilobid.Forecasting.Decisions;

/// <summary>A day's prices by clock hour. Only real-time prices may be NaN.</summary>
internal sealed record HourlyPrices(LocalDate Date, bool IsOff, double[] DayAhead, double[] RealTime)
{
    public PriceScale Scale { get; } = PriceScale.Of(DayAhead);

    /// <summary>The day-ahead prices on the day's own scale.</summary>
    public double[] Shape => field ??= Scale.Scaled(DayAhead);
}

/// <summary>What is known of a delivery day's prices when bidding opens, on the scale of the day before it.</summary>
internal static class PriceFeatures
{
    /// <summary>How many days before the delivery day it reads.</summary>
    public const int Days = 29;

    private const int Count = 19;
    private const int SimilarDays = 14;
    private const double ShapeMemory = 0.93;

    /// <param name="eve">The day before delivery.</param>
    /// <param name="earlier">The days before that, the latest first; null where one is missing.</param>
    /// <param name="ended">How many of the eve's clock hours have ended.</param>
    public static double[] Of(bool isOff, HourlyPrices eve, HourlyPrices?[] earlier, int ended)
    {
        var (scale, last) = (eve.Scale, eve.Shape);
        var (shape, eveShape) = (new Profile(ShapeMemory), new Profile(ShapeMemory));
        var similar = new Profile(1);
        var latestSimilar = last;
        for (var i = earlier.Length - 1; i >= -1; i--)
        {
            if ((i < 0 ? eve : earlier[i]) is not { } day)
                continue;
            if (i >= 0 && day.IsOff == isOff)
                shape.Add(day.Shape);
            if (i >= 0 && day.IsOff == eve.IsOff)
                eveShape.Add(day.Shape);
            if (i + 2 <= SimilarDays && day.IsOff == isOff)
                similar.Add(latestSimilar = scale.Scaled(day.DayAhead));
        }

        var (unusual, similarDay, gaps) = (new double[Hours], new double[Hours], new double[Hours]);
        for (var clock = 0; clock < Hours; clock++)
        {
            unusual[clock] = last[clock] - eveShape.Or(clock, last[clock]);
            similarDay[clock] = similar.Or(clock, last[clock]);
            if ((clock < ended ? eve : earlier[0]) is { } day)
                gaps[clock] = OrZero(scale.Gap(day.RealTime[clock] - day.DayAhead[clock]));
        }

        // Gas is traded for a day that starts in mid-morning, so the eve's evening already shows the next day's fuel.
        var (night, evening) = (Mean(unusual.AsSpan(0, 6)), Mean(unusual.AsSpan(18)));
        var lastHourChange = earlier[0] is { } before ? last[^1] - scale.Scaled(before.DayAhead)[^1] : 0;
        var (similarLevel, meanGap, latestGap) = (Mean(similarDay), Mean(gaps), MeanBefore(gaps, ended, 3));
        var isSunday = eve.Date.DayOfWeek == IsoDayOfWeek.Saturday;
        var features = new double[Count * Hours];
        for (var clock = 0; clock < Hours; clock++)
        {
            // A switch is 0.3, about as large as the other features, since one ridge holds them all.
            const double on = 0.3;
            var beside = (unusual[Math.Max(0, clock - 1)] + unusual[Math.Min(Hours - 1, clock + 1)]) / 2;
            HourlyRegression.Put(
                features,
                clock,
                [
                    on,
                    !isOff && eve.IsOff ? on : 0,
                    isOff && !eve.IsOff ? on : 0,
                    isSunday ? on : 0,
                    last[clock],
                    shape[clock] - eveShape[clock],
                    unusual[clock],
                    beside - unusual[clock],
                    similarDay[clock] - last[clock],
                    latestSimilar[clock] - last[clock],
                    similarLevel,
                    night,
                    evening,
                    unusual[^1],
                    lastHourChange,
                    last[^1] - last[0],
                    gaps[clock],
                    meanGap,
                    latestGap,
                ]
            );
        }

        return features;
    }
}
