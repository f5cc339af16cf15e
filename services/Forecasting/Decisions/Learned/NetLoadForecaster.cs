using static Kilobid.Forecasting.Decisions.Hourly;

namespace Kilobid.Forecasting.Decisions;

/// <summary>A clock hour's net load, and what to expect of actual minus forecast.</summary>
internal readonly record struct NetLoadForecast(Kilowatts Kw, ForecastError Error, Quantiles<Kilowatts> ErrorQuantiles);

/// <summary>Learns a site's load and its generation apart, afresh for each delivery day.</summary>
internal sealed class NetLoadForecaster(Site site, Past past)
{
    /// <summary>How many days before the delivery day it reads.</summary>
    public const int HistoryDays = 98;

    /// <summary>The fewest that it needs. The eve is no example.</summary>
    public const int LeastDays = PowerModel.WarmUpDays + LeastExamples + 1;

    private const int LeastExamples = 14;

    // A fit's own errors are smaller than those of its forecasts, by about this many examples' worth.
    private const double Optimism = 4;

    /// <summary>Whether every hour of a day that has ended by an instant is on record.</summary>
    public bool HasArrived(LocalDate date, Instant by)
    {
        var (day, ended) = (past[date], EndedBy(past[date], by));
        return ended == 0 || AllKnown(Read(day, NetLoad, ended).AsSpan(0, ended));
    }

    /// <summary>By clock hour; null with too little history. Hours that are missing are left out.</summary>
    public NetLoadForecast[]? Forecast(LocalDate date, LocalDate first)
    {
        var (eve, opens) = (past[date.PlusDays(-1)], site.Market.BiddingOpens(date));
        if (first > date.PlusDays(-LeastDays) || opens < eve.Day.Start)
            return null;
        var ended = EndedBy(eve, opens);
        var days = new DateInterval(first, eve.Day.Date).Select(day => past[day]).ToArray();
        double[][] All(Func<PastDay, int, double> valueOf) =>
            Array.ConvertAll(days, day => Read(day, valueOf, day == eve ? ended : Hours));

        var actual = All(NetLoad)[PowerModel.WarmUpDays..^1];
        var load = site.HasLoad
            ? new LoadModel(new(site.Market.TimeZone)).Learn(first, All(static (day, h) => day.HourlyLoad(h)), ended)
            : null;
        var generation =
            site.HasSolar || site.HasWind
                ? new GenerationModel().Learn(first, All(static (day, h) => day.HourlyGeneration(h)), ended)
                : null;
        var nothing = new double[Hours];
        double[] Fitted(int day) => Less(load?[day] ?? nothing, generation?[day] ?? nothing);

        var errors = actual.Select((kw, day) => Less(kw, Fitted(day))).ToArray();
        var (forecast, examples) = (Fitted(actual.Length), errors.Count(day => AllKnown(day)));
        if (examples < LeastExamples || !AllKnown(forecast))
            return null;

        // Generation alone cannot draw power, nor load alone give it, unless its meter has said so.
        var seen = actual.SelectMany(day => day).Concat(forecast).Where(kw => !double.IsNaN(kw)).Append(0);
        var least = generation is null ? seen.Min() : double.NegativeInfinity;
        var most = load is null ? seen.Max() : double.PositiveInfinity;
        var quantiles = new ErrorQuantiles(errors, 1 + (Optimism / examples));
        return [.. forecast.Select(ForHour)];

        NetLoadForecast ForHour(double kw, int clock)
        {
            var moments = default(Moments);
            foreach (var day in errors.Where(day => !double.IsNaN(day[clock])))
                moments.Add(day[clock]);
            Kilowatts Possible(double error) => Kilowatts.Round(Math.Clamp(error, least - kw, most - kw));
            return new(Kilowatts.Round(kw), moments.ToError(), Quantiles.Of(quantiles.Of(clock), Possible));
        }
    }

    private static double NetLoad(PastDay day, int hour) => day.HourlyNetLoad(hour);
}
