using static Kilobid.Forecasting.Decisions.Hourly;

namespace Kilobid.Forecasting.Decisions;

internal enum ProductRule
{
    Learned,

    /// <summary>The same clock hour's prices on the last seven days.</summary>
    LastWeek,

    Perfect,
}

/// <summary>
/// Forecasts a regulation or reserve product's price from its own past, of which the day before delivery is known whole
/// when bidding opens. It remembers the days that it has read, so a record that gains one needs a new forecaster.
/// </summary>
internal sealed class ProductForecaster(Market market, Past past, string product)
{
    private const int WeekDays = 7;
    private const int ExampleDays = 182;
    private const int ErrorDays = 56;

    // With fewer, a fit's errors are too few to have tails.
    private const int LeastExamples = 7;

    // A fit's own errors are smaller than those of its forecasts, by about this many examples' worth.
    private const double Optimism = 3;

    // In sizes of the highest price that it has read. After a spike, the top quantile would pass any market's cap.
    private const double Ceiling = 2;

    // Relative to the price, at each of the levels: the usual errors, for a product that has none of its own yet.
    private static readonly double[] UsualErrors = [-1, -0.65, -0.5, -0.25, 0, 0.3, 0.7, 1.1, 2.3];

    private static readonly HourlyRegression Median =
        new(Ridge: 30, Neighbour: 0.6) { Pooled = 0.2, Passes = 2, SmallError = 0.3 };

    private readonly WorkCalendar _calendar = new(market.TimeZone);
    private readonly Dictionary<LocalDate, double[]?> _roots = [];
    private readonly Dictionary<LocalDate, Lesson?> _lessons = [];

    /// <summary>How many days before the delivery day it reads.</summary>
    public static int HistoryDays(ProductRule rule) =>
        rule switch
        {
            ProductRule.Learned => ExampleDays + ProductFeatures.Days,
            ProductRule.LastWeek => WeekDays,
            _ => 0,
        };

    /// <summary>By hour of the day. Null if the product has had no prices in the last week.</summary>
    public ImmutableArray<ProductForecast>? Forecast(LocalDate date, ProductRule rule)
    {
        var day = past[date];
        if (rule == ProductRule.Perfect)
        {
            return Prices(date) is null
                ? null
                : [.. Enumerable.Range(0, day.Day.Hours).Select(hour => Among([day.AncillaryPrice(product, hour)]))];
        }

        var week = Before(date, WeekDays, Prices);
        if (week.Length == 0)
            return null;
        var byClock =
            rule == ProductRule.Learned
                ? Learn(date)
                : [.. Enumerable.Range(0, Hours).Select(clock => Among([.. week.Select(one => one[clock])]))];
        return [.. Enumerable.Range(0, day.Clock.Count).Select(hour => byClock[day.Clock[hour]])];
    }

    private ProductForecast[] Learn(LocalDate date)
    {
        var known = FeaturesOf(date)!;
        var lessons = Before(date, ExampleDays, LessonOf);
        var (changes, errors) = lessons.Length < LeastExamples ? (new double[Hours], null) : Fit(lessons, known);
        var highest = lessons.Select(one => one.Known.HighestRoot).Append(known.HighestRoot).Max();
        var most = Math.Sqrt(Math.Sqrt(Ceiling)) * highest;
        var roots = changes
            .Select((change, clock) =>
                Array.ConvertAll(errors?.Of(clock) ?? UsualErrors, error =>
                    Math.Clamp(known.Root(clock, change + (error * known.Widening[clock])), 0, most)
                )
            )
            .ToArray();
        return
        [
            .. ExpectedPrice
                .Of(date, Array.ConvertAll(roots, RootScale.Mean), Prices)
                .Zip(roots, (mean, hour) => new ProductForecast(
                    product,
                    UsdPerMwh.Round(mean),
                    Quantiles.Of(hour, root => UsdPerMwh.Round(RootScale.Price(root)))
                )),
        ];
    }

    private static (double[] Changes, ErrorQuantiles? Errors) Fit(Lesson[] lessons, ProductFeatures known)
    {
        var coefficients = Median.Fit(Array.ConvertAll(lessons, one => new Example(one.Known.Values, one.Changes)));
        double[] ErrorsOf(Lesson one)
        {
            var errors = Less(one.Changes, HourlyRegression.Predict(coefficients, one.Known.Values));
            for (var clock = 0; clock < Hours; clock++)
                errors[clock] /= one.Known.Widening[clock];
            return errors;
        }

        return (
            HourlyRegression.Predict(coefficients, known.Values),
            new([.. lessons.TakeLast(ErrorDays).Select(ErrorsOf)], 1 + (Optimism / lessons.Length))
        );
    }

    // Each of a few prices is as likely as the others.
    private ProductForecast Among(double[] prices)
    {
        Array.Sort(prices);
        return new(
            product,
            UsdPerMwh.Round(Mean(prices)),
            Quantiles.Of([.. Quantiles.Levels.Select(level => prices[(int)(level * prices.Length)])], UsdPerMwh.Round)
        );
    }

    // What the days before one have, the oldest first.
    private static T[] Before<T>(LocalDate date, int days, Func<LocalDate, T?> of)
        where T : class => [.. new DateInterval(date.PlusDays(-days), date.PlusDays(-1)).Select(of).OfType<T>()];

    private Lesson? LessonOf(LocalDate date) =>
        _lessons.TryGetValue(date, out var lesson) ? lesson
        : _lessons[date] = Roots(date) is { } roots && FeaturesOf(date) is { } known
            ? new(known, known.ChangesTo(roots))
            : null;

    private ProductFeatures? FeaturesOf(LocalDate date) =>
        ProductFeatures.Of(
            Before(date, ProductFeatures.Days, Roots),
            _calendar.IsOff(date),
            _calendar.IsOff(date.PlusDays(-1))
        );

    private double[]? Roots(LocalDate date) =>
        _roots.TryGetValue(date, out var roots) ? roots
        : _roots[date] = Prices(date) is { } prices ? Array.ConvertAll(prices, RootScale.Of) : null;

    // By clock hour. No offer is below zero, so a negative price counts as zero.
    private double[]? Prices(LocalDate date) =>
        Read(past[date], (day, hour) => Math.Max(0, day.AncillaryPrice(product, hour))) is var prices
        && AllKnown(prices)
            ? prices
            : null;

    /// <summary>What was known before a past day, and how far its prices were from the first guess.</summary>
    private sealed record Lesson(ProductFeatures Known, double[] Changes);
}
