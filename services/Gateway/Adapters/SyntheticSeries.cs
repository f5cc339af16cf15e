using Kilobid.TimeSeries;

namespace Kilobid.Gateway.Adapters;

/// <summary>
/// Made-up prices, load and weather with the shapes of real ones: daily cycles, drifting noise and spikes.
/// </summary>
internal static class SyntheticSeries
{
    /// <summary>The same whenever it is asked for. The day-ahead price is first, and the real-time price second.</summary>
    public static Series[] Day(Market market, LocalDate day) =>
        Make(market.TimeZone, new(day, day), market.RealTimeMinutes, (day.Year * 400) + day.DayOfYear);

    public static Series[] Make(DateTimeZone zone, DateInterval days, int realTimeMinutes, int seed)
    {
        var random = new Random(seed);
        var (start, end) = (
            zone.AtStartOfDay(days.Start).ToInstant(),
            zone.AtStartOfDay(days.End.PlusDays(1)).ToInstant()
        );

        var fuel = Drift(random, 0.97, 1.5);
        var dayAhead = Values(60, (hour, _) =>
            27 + (12 * Hump(hour, 8, 2)) + (52 * Hump(hour, 18.5, 2.6)) - (9 * Hump(hour, 3, 2.5)) + fuel()
        );

        // Scarcity now and then lifts the real-time price, and surplus drops it; both fade within the hour.
        var (gap, spike, interval) = (Drift(random, 0.9, 2.5), 0.0, 0);
        var realTime = Values(realTimeMinutes, (_, _) =>
        {
            var roll = random.NextDouble() * 5 / realTimeMinutes;
            spike =
                (0.8 * spike)
                + (
                    roll < 0.005 ? 80 + (320 * random.NextDouble())
                    : roll < 0.008 ? -70
                    : 0
                );
            return dayAhead[interval++ * realTimeMinutes / 60] + gap() + spike;
        });

        var (occupancy, cloud, wind) = (Drift(random, 0.97, 14), Drift(random, 0.9, 0.12), Drift(random, 0.94, 0.8));
        var load = Values(15, (hour, weekend) => 620 + ((weekend ? 220 : 640) * Hump(hour, 13.5, 4.2)) + occupancy());
        var irradiance = Values(60, (hour, _) =>
            Math.Max(0, 950 * Math.Sin((hour - 5.5) / 14 * Math.PI)) * Math.Clamp(0.8 + cloud(), 0.15, 1)
        );
        var windSpeed = Values(60, (_, _) => Math.Max(0, 6.5 + wind()));

        return
        [
            Series.Regular(SeriesKind.DayAheadPrice, "synthetic", start, Duration.FromHours(1), dayAhead),
            Series.Regular(
                SeriesKind.RealTimePrice,
                "synthetic",
                start,
                Duration.FromMinutes(realTimeMinutes),
                realTime
            ),
            Series.Regular(SeriesKind.Load, "synthetic", start, Duration.FromMinutes(15), load),
            Series.Regular(SeriesKind.Irradiance, "synthetic", start, Duration.FromHours(1), irradiance),
            Series.Regular(SeriesKind.WindSpeed, "synthetic", start, Duration.FromHours(1), windSpeed),
        ];

        double[] Values(int minutes, Func<double, bool, double> valueAt) =>
            [
                .. Enumerable
                    .Range(0, (int)(end - start).TotalMinutes / minutes)
                    .Select(i =>
                    {
                        var local = (start + Duration.FromMinutes((long)i * minutes)).InZone(zone);
                        return Math.Round(
                                valueAt(local.Hour + (local.Minute / 60.0), local.DayOfWeek >= IsoDayOfWeek.Saturday),
                                2
                            ) + 0.0;
                    }),
            ];
    }

    /// <summary>
    /// A product's prices: a share of the day-ahead price, which is dearer in a few hours that its name picks, with
    /// noise and now and then a spike.
    /// </summary>
    public static Series Product(string product, Series dayAhead)
    {
        var mark = product.Sum(letter => letter);
        var random = new Random(mark + (int)(dayAhead.Stamps[0] / 3600));
        var noise = Drift(random, 0.9, 0.15);
        double PriceOf(long stamp, double energy)
        {
            var share = 0.08 + (0.02 * (mark % 5)) + (0.2 * Hump(((stamp / 3600) + mark) % 24, 12, 2.5));
            return Math.Round(Math.Abs(energy) * share * Math.Exp(noise()) * (random.NextDouble() < 0.01 ? 8 : 1), 2);
        }

        return dayAhead with
        {
            Kind = SeriesKind.Of(product),
            Values = [.. dayAhead.Stamps.Zip(dayAhead.Values, PriceOf)],
        };
    }

    private static double Hump(double hour, double peakHour, double widthHours) =>
        Math.Exp(-0.5 * Math.Pow((hour - peakHour) / widthHours, 2));

    // x' = memory × x + noise of that standard deviation.
    private static Func<double> Drift(Random random, double memory, double noise)
    {
        var level = 0.0;
        return () => level = (memory * level) + (noise * Math.Sqrt(12) * (random.NextDouble() - 0.5));
    }
}
