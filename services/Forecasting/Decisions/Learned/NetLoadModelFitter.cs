namespace Kilobid.Forecasting.Decisions;

/// <summary>
/// Fits the model behind a day's real-time net-load forecasts, on days that had ended when its bid was made.
/// </summary>
internal static class NetLoadModelFitter
{
    public const int Days = 32;

    // A day counts this much less than the one after it: half as much after a week.
    private const double Fading = 0.9;

    /// <summary>Null if no such day is supplied.</summary>
    private static DateInterval? Window(Site site, ForecastBasis basis, LocalDate date)
    {
        if (!site.ModelsNetLoad)
            return null;
        var supplied = LocalDate.Max(basis.HistoryFrom, ForecastRules.PowerDays(site, basis, date).Start);
        var (first, last) = (LocalDate.Max(supplied, date.PlusDays(-Days - 1)), date.PlusDays(-2));
        return first <= last ? new(first, last) : null;
    }

    /// <summary>The days of the window whose power is not all in the record.</summary>
    public static LocalDate[] Lacking(Site site, ForecastBasis basis, Past past, LocalDate date) =>
        [.. Window(site, basis, date)?.Where(day => past[day].Power is not { IsWhole: true }) ?? []];

    /// <summary>
    /// The errors that go with a day-ahead forecast, with a model and that model's errors if the site needs one.
    /// </summary>
    public static RealTimeErrorsEstimated? Fit(
        Site site,
        ForecastBasis basis,
        Past past,
        DayAheadForecastIssued forecast,
        RealTimeErrorsEstimated ofPersistence,
        bool makeDo
    )
    {
        if (!site.ModelsNetLoad)
            return ofPersistence;
        var (market, date) = (site.Market, forecast.Day);
        var lacking = Lacking(site, basis, past, date);
        if (!makeDo && lacking is [.., var last] && last >= ForecastRules.AwaitedFrom(site, basis, date))
            return null;
        var days = Window(site, basis, date)?.Except(lacking).Select(day => past[day]).ToArray() ?? [];
        var (minutes, calendar) = (NetLoadProfile.StepMinutesOf(market), new WorkCalendar(market.TimeZone));
        var daysOff = Array.ConvertAll(days, day => calendar.IsOff(day.Day.Date));
        ResourceModel Of(bool exists, bool[] off, Func<DaySummarized, double[]> powerOf) =>
            exists
                ? Fit(
                    [.. days.SelectMany(day => ByClock(day, powerOf(day.Power!), 60 / minutes))],
                    off,
                    24 * 60 / minutes
                )
                : new([], [], [], []);

        var model = new NetLoadModel(
            minutes,
            [.. days.Select(day => day.Day.Date)],
            Of(site.HasLoad, daysOff, power => power.Steps?.LoadKw ?? power.LoadKw),
            Of(
                site.HasSolar || site.HasWind,
                new bool[days.Length],
                power => power.Steps?.GenerationKw ?? power.GenerationKw
            ),
            Kilowatts.Round(Math.Sqrt(days.Select(day => day.Power!.Steps?.NoiseKw).Average(kw => kw * kw) ?? 0)),
            Kilowatts.Round(days.Average(day => day.Power!.Steps?.RiseKw) ?? 0)
        );
        var profile = new NetLoadProfile(market, date, model);
        if (forecast.Vendor is not null || site.Method.Scenario == Scenario.Perfect || days.Length == 0)
            model = model with { ShiftKw = Shift(profile, past[date], forecast) };
        return ofPersistence with
        {
            Model = model,
            ByLead =
                days.Length > 1 && site.Method.Scenario == Scenario.Stochastic
                    ? ErrorsByLead(profile, site.Method.Horizon)
                    : ofPersistence.ByLead,
            Algorithm = $"{ofPersistence.Algorithm}+{past.Algorithms.RealTimeNetLoad.Name}",
        };
    }

    // A summary from before the site needed a model has hours only, which are held flat.
    private static IEnumerable<double> ByClock(PastDay day, double[] kw, int perHour) =>
        Enumerable
            .Range(0, 24 * perHour)
            .Select(clock =>
                kw[
                    ((day.Clock.Find(clock / perHour).First * perHour) + (clock % perHour))
                        * kw.Length
                        / (day.Day.Hours * perHour)
                ]
            );

    private static ResourceModel Fit(double[] recentKw, bool[] daysOff, int steps)
    {
        double[] Usual(bool isOff)
        {
            var (sums, weights) = (new double[steps], 0.0);
            for (var day = 0; day < daysOff.Length; day++)
            {
                var weight = daysOff[day] == isOff || !daysOff.Contains(isOff) ? 1 : 0;
                weights = (Fading * weights) + weight;
                for (var clock = 0; clock < steps; clock++)
                    sums[clock] = (Fading * sums[clock]) + (weight * recentKw[(day * steps) + clock]);
            }

            return Array.ConvertAll(sums, sum => weights > 0 ? Kilowatts.Snap(sum / weights) : 0);
        }

        var model = new ResourceModel(Usual(isOff: false), Usual(isOff: true), [], recentKw);
        var (profile, persistence, otherwise) = (new ResourceProfile(model, daysOff, steps), new double[steps], 1.0);
        var errors = profile.ErrorsKw;
        for (var lead = 1; lead <= steps; lead++)
        {
            // Least squares through zero. Days that never strayed show nothing, and an error is then taken to fade.
            var (products, squares) = (0.0, 0.0);
            for (var clock = 0; clock < steps; clock++)
            {
                var growth = profile.Growth(clock, (clock + lead) % steps);
                for (var i = clock; i + lead < errors.Length; i += steps)
                {
                    (products, squares) = (
                        products + (growth * errors[i] * errors[i + lead]),
                        squares + (growth * errors[i] * growth * errors[i])
                    );
                }
            }

            otherwise *= 0.95;
            persistence[lead - 1] = Math.Round(squares > 1e-3 ? Math.Clamp(products / squares, 0, 1) : otherwise, 3);
        }

        return model with
        {
            Persistence = persistence,
        };
    }

    private static ImmutableArray<Kilowatts> Shift(NetLoadProfile profile, PastDay day, DayAheadForecastIssued forecast)
    {
        var perHour = profile.StepsPerDay / 24;
        return
        [
            .. from clock in Enumerable.Range(0, 24)
            let hour = day.Clock.Find(clock).First
            let usualKw = Enumerable.Range(hour * perHour, perHour).Average(step => profile[step].Usual.NetLoadKw)
            select Kilowatts.Round(forecast.Hours[hour].NetLoadKw.ToDouble() - usualKw),
        ];
    }

    // An interval's lead in steps depends on where in its step the forecast is made, so those variances are averaged.
    private static ImmutableArray<ForecastError> ErrorsByLead(NetLoadProfile profile, int horizon)
    {
        var (perStep, steps) = (profile.IntervalsPerStep, profile.StepsPerDay);
        var count = profile.Model.Days.Length * steps;
        var leads = Math.Min(horizon, steps * perStep / 2);
        var variances = new double[(leads / perStep) + 2];
        for (var lead = 1; lead < variances.Length; lead++)
        {
            for (var i = 0; i + lead < count; i++)
            {
                var error = profile.Load.MissedKw(i, lead) - profile.Generation.MissedKw(i, lead);
                variances[lead] += error * error / (count - lead);
            }
        }

        var noise = profile.Model.NoiseKw.ToDouble();
        return
        [
            .. from lead in Enumerable.Range(1, leads)
            let variance = Enumerable.Range(0, perStep).Average(place => variances[(place + lead) / perStep])
            select new ForecastError(default, Kilowatts.Round(Math.Sqrt(variance + (noise * noise)))),
        ];
    }
}
