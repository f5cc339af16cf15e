using static Kilobid.Forecasting.Decisions.Hourly;

namespace Kilobid.Forecasting.Decisions;

/// <summary>
/// Forecasts load or generation as its usual value in each clock hour, plus a regression on what has lately been
/// unusual. It goes through the days in order, so each day's features hold only what was known when its bid was made.
/// </summary>
/// <remarks>Power is in units of its own mean size, so one set of settings serves sites of any size.</remarks>
internal abstract class PowerModel
{
    /// <summary>The first days only fill the profiles.</summary>
    public const int WarmUpDays = 7;

    protected abstract HourlyRegression Regression { get; }

    /// <summary>
    /// In kW by clock hour, the fit of each day after the warm-up up to the eve's eve, and then the forecast. NaN
    /// where nothing like that hour has been seen. A model can be used once.
    /// </summary>
    /// <param name="daysKw">Every day from <paramref name="first"/> to the eve of delivery.</param>
    /// <param name="ended">How many clock hours of an eve have ended when the bid is made.</param>
    public double[][] Learn(LocalDate first, double[][] daysKw, int ended)
    {
        var (size, least, most) = RangeOf(daysKw);
        var days = Array.ConvertAll(daysKw, day => Array.ConvertAll(day, kw => kw / size));
        var (rows, examples) = (new List<(double[] Usual, double[] Features)>(), new List<Example>());
        for (var day = 2; day <= days.Length; day++)
        {
            var date = first.PlusDays(day);
            Remember(date.PlusDays(-2), days[day - 2]);
            if (day < WarmUpDays || day == days.Length - 1)
                continue;
            var (usual, features) = Describe(date, days.AsSpan(0, day), ended);
            rows.Add((usual, features));
            if (day < days.Length)
                examples.Add(new(features, Less(days[day], usual)));
        }

        var coefficients = Regression.Fit(examples);
        return
        [
            .. rows.Select(row =>
            {
                var kw = HourlyRegression.Predict(coefficients, row.Features);
                for (var clock = 0; clock < Hours; clock++)
                    kw[clock] = Math.Min(Math.Max(size * (row.Usual[clock] + kw[clock]), least[clock]), most[clock]);
                return kw;
            }),
        ];
    }

    /// <summary>Takes a day that has ended into the profiles.</summary>
    protected abstract void Remember(LocalDate date, double[] day);

    /// <param name="before">The days before it. Of the last, only the hours that have ended may be read.</param>
    protected abstract (double[] Usual, double[] Features) Describe(
        LocalDate date,
        ReadOnlySpan<double[]> before,
        int ended
    );

    /// <summary>How far each of the last 24 hours that have ended lay above what is usual for its day.</summary>
    protected static double[] Unusual(ReadOnlySpan<double[]> before, int ended, Profile ofEve, Profile ofDayBefore)
    {
        var unusual = new double[Hours];
        for (var clock = 0; clock < Hours; clock++)
        {
            unusual[clock] = OrZero(
                clock < ended ? before[^1][clock] - ofEve[clock] : before[^2][clock] - ofDayBefore[clock]
            );
        }

        return unusual;
    }

    // A forecast stays within what its clock hour has seen, which keeps solar at nothing by night.
    private static (double Size, double[] Least, double[] Most) RangeOf(double[][] days)
    {
        var (least, most, sum, count) = (new double[Hours], new double[Hours], 0.0, 0);
        Array.Fill(least, double.PositiveInfinity);
        Array.Fill(most, double.NegativeInfinity);
        foreach (var day in days)
        {
            for (var clock = 0; clock < Hours; clock++)
            {
                if (day[clock] is var kw && double.IsNaN(kw))
                    continue;
                (least[clock], most[clock]) = (Math.Min(least[clock], kw), Math.Max(most[clock], kw));
                (sum, count) = (sum + Math.Abs(kw), count + 1);
            }
        }

        return (sum > 0 ? sum / count : 1, least, most);
    }
}
