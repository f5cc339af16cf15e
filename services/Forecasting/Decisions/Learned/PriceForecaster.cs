using static Kilobid.Forecasting.Decisions.Hourly;

namespace Kilobid.Forecasting.Decisions;

/// <summary>
/// Learns a location's day-ahead price, its hourly real-time price and the gap between them from the year before.
/// It remembers the days that it has read, so a record that gains an old day needs a new forecaster.
/// </summary>
internal sealed class PriceForecaster(Market market, Past past)
{
    /// <summary>How many days before the delivery day it reads.</summary>
    public const int HistoryDays = ExampleDays + PriceFeatures.Days;

    /// <summary>The fewest that it needs: an example reads the two days before it, and the eve is none.</summary>
    public const int LeastDays = LeastExamples + 3;

    private const int ExampleDays = 364;
    private const int LeastExamples = 14;
    private const int ErrorDays = 91;

    // In sizes of the scale. One spike would otherwise set an hour's expected gap for a year.
    private const double LargestGap = 3;

    // A fit's own errors are smaller than those of its forecasts, by about this many examples' worth.
    private const double Optimism = 10;

    private static readonly HourlyRegression Median = new(Ridge: 8, Neighbour: 0.45) { Passes = 3, SmallError = 0.05 };
    private static readonly HourlyRegression MeanGap = new(Ridge: 1, Neighbour: 0.45);

    private readonly WorkCalendar _calendar = new(market.TimeZone);
    private readonly Dictionary<LocalDate, HourlyPrices?> _whole = [];
    private readonly Dictionary<LocalDate, Lesson?> _lessons = [];
    private LocalDate _pricesFrom;

    /// <summary>By hour of the day. Null with too little history, or without the eve's day-ahead prices.</summary>
    /// <param name="pricesFrom">No earlier day is read.</param>
    public ImmutableArray<HourOutlook>? Forecast(LocalDate date, LocalDate pricesFrom)
    {
        if (pricesFrom != _pricesFrom)
            _lessons.Clear();
        _pricesFrom = pricesFrom;

        var (eveDay, opens) = (past[date.PlusDays(-1)], market.BiddingOpens(date));
        var ended = EndedBy(eveDay, opens);
        if (date.PlusDays(-LeastDays) < pricesFrom || opens < eveDay.Day.Start || Read(eveDay, ended) is not { } eve)
            return null;
        var lessons = new DateInterval(LocalDate.Max(pricesFrom, date.PlusDays(-ExampleDays)), date.PlusDays(-2))
            .Select(LessonOf)
            .OfType<Lesson>()
            .ToArray();
        if (lessons.Length < LeastExamples)
            return null;

        var earlier = Earlier(date);
        earlier[0] ??= Read(past[date.PlusDays(-2)], Hours);
        var features = PriceFeatures.Of(_calendar.IsOff(date), eve, earlier, ended);
        Example[] Examples(Func<Lesson, double[]> targets) =>
            Array.ConvertAll(lessons, one => new Example(one.Features, targets(one)));
        var dayAhead = Learn(Examples(one => one.DayAhead), features, eve);
        var realTime = Learn(Examples(one => one.RealTime), features, eve);
        var gaps = HourlyRegression.Predict(MeanGap.Fit(Examples(one => one.Gap)), features);
        var clock = past[date].Clock;
        return
        [
            .. Enumerable
                .Range(0, clock.Count)
                .Select(hour => new HourOutlook(
                    dayAhead[clock[hour]].Price,
                    realTime[clock[hour]].Price,
                    UsdPerMwh.Round(gaps[clock[hour]] * eve.Scale.Size),
                    dayAhead[clock[hour]].Quantiles,
                    realTime[clock[hour]].Quantiles
                )),
        ];
    }

    private static (UsdPerMwh Price, Quantiles<UsdPerMwh> Quantiles)[] Learn(
        Example[] examples,
        double[] features,
        HourlyPrices eve
    )
    {
        var coefficients = Median.Fit(examples);
        double[] Fitted(double[] known) => HourlyRegression.Predict(coefficients, known);
        var recent = examples.TakeLast(ErrorDays).Select(one => Less(one.Targets, Fitted(one.Features)));
        var errors = new ErrorQuantiles([.. recent], 1 + (Optimism / examples.Length));
        return [.. Fitted(features).Select(ForHour)];

        (UsdPerMwh, Quantiles<UsdPerMwh>) ForHour(double change, int clock)
        {
            UsdPerMwh With(double error) => UsdPerMwh.Round(eve.Scale.Price(eve.Shape[clock] + change + error));
            return (With(0), Quantiles.Of(errors.Of(clock), With));
        }
    }

    private Lesson? LessonOf(LocalDate date)
    {
        if (_lessons.TryGetValue(date, out var known))
            return known;
        if (Whole(date) is not { } day || Whole(date.PlusDays(-1)) is not { } eve || Whole(date.PlusDays(-2)) is null)
            return _lessons[date] = null;

        var (scale, ended) = (eve.Scale, EndedBy(past[eve.Date], market.BiddingOpens(date)));
        return _lessons[date] = new(
            PriceFeatures.Of(day.IsOff, eve, Earlier(date), ended),
            Less(scale.Scaled(day.DayAhead), eve.Shape),
            Less(scale.Scaled(day.RealTime), eve.Shape),
            Array.ConvertAll(
                Less(day.RealTime, day.DayAhead),
                gap => Math.Clamp(gap / scale.Size, -LargestGap, LargestGap)
            )
        );
    }

    private HourlyPrices?[] Earlier(LocalDate date) =>
        [.. Enumerable.Range(2, PriceFeatures.Days - 1).Select(back => Whole(date.PlusDays(-back)))];

    private HourlyPrices? Whole(LocalDate date) =>
        date < _pricesFrom ? null
        : _whole.TryGetValue(date, out var known) ? known
        : _whole[date] = Read(past[date], Hours) is { } day && AllKnown(day.RealTime) ? day : null;

    private HourlyPrices? Read(PastDay day, int ended) =>
        Hourly.Read(day, static (from, h) => from.DayAheadPrice(h)) is var dayAhead && AllKnown(dayAhead)
            ? new(
                day.Day.Date,
                _calendar.IsOff(day.Day.Date),
                dayAhead,
                Hourly.Read(day, static (from, h) => from.HourlyRealTimePrice(h), ended)
            )
            : null;

    /// <summary>A past day's features, and its scaled prices less the eve's day-ahead ones.</summary>
    private sealed record Lesson(double[] Features, double[] DayAhead, double[] RealTime, double[] Gap);
}
