using Kilobid.Optimization;

namespace Kilobid.Bidding.Decisions;

/// <summary>A version of the day-ahead program: a bid's hours, and how far from its start the schedule has to end.</summary>
internal delegate (ImmutableArray<HourBid> Hours, KilowattHours MissedEndKwh) BidProgram(
    Site site,
    LocalDate day,
    ImmutableArray<HourForecast> forecast
);

/// <summary>Program (17): the battery's hourly schedule, and the bid that follows from it.</summary>
/// <remarks>
/// The chance constraint (19) is taken as an equality: purchase = forecast + margin + charge − discharge. As an
/// inequality it would leave the purchase unbounded in any hour that is cheaper day-ahead than in real time.
/// With perfect forecasts this is the perfect-knowledge program (14)-(15).
/// </remarks>
internal static class DayAheadProgram
{
    public static Algorithm<BidProgram> Latest { get; } = new Algorithm<BidProgram>("day-ahead").Add(Solve);

    public static BidSubmitted Bid(
        this Algorithm<BidProgram> program,
        Site site,
        LocalDate day,
        ImmutableArray<HourForecast> forecast,
        Instant now
    )
    {
        var (hours, missedEndKwh) = program.Run(site, day, forecast);
        return new(site.Name, day, 1, hours, missedEndKwh, null, program.NameFor(site), now);
    }

    public static string NameFor(this Algorithm<BidProgram> program, Site site) =>
        $"{program.Name}/{site.Method.Solver.Name()}{(site.Method.SpreadBidsInUse is null ? "" : "/spread.1")}";

    private static (ImmutableArray<HourBid>, KilowattHours) Solve(
        Site site,
        LocalDate day,
        ImmutableArray<HourForecast> forecast
    )
    {
        var planner = Planners.For(site.Method.Solver);
        var (chance, grid) = (new ChanceConstraint(site.Method), GridLimits.ForBattery(site));
        var paysDeviation = site.Market.DeviationUsdPerMwh.Value > 0;
        var bands = forecast.Select(chance.BandOf).ToArray();
        var scheduleKw = new double[forecast.Length];
        var missedEndKwh = 0.0;
        if (site.BatteryInUse is { } battery)
        {
            var model = BatteryModel.ByHour(battery, site.Market);

            // A deviation charge makes the battery follow its schedule, which must then pay by itself.
            var objective = paysDeviation ? Objective.Price : site.Method.Objective;
            var prices = forecast.Select(hour => PriceOf(hour, objective)).ToArray();
            PowerRange[] room = grid.Exist
                ? [.. forecast.Select((hour, h) => grid.Room(hour.NetLoadKw.ToDouble(), bands[h]))]
                : [];
            var program = new StorageProgram(model) { EndKwh = model.InitialKwh }.ForArbitrage(
                model.InitialKwh,
                prices,
                room
            );
            var isRun = objective == Objective.Price || site.Method.Strategy == Strategy.DayAheadSchedule;
            if (site.Tariff is not null)
                program.AddTariff(site, day, [.. forecast.Select(hour => hour.NetLoadKw.ToDouble())], isRun);
            missedEndKwh = planner.Solve(program, scheduleKw).MissedEndKwh;
        }

        SpreadBid? spread = site.Method.SpreadBidsInUse is { } limits && !paysDeviation ? new(site, limits) : null;
        var hours = forecast.Select(
            (hour, h) =>
            {
                var usual = Kilowatts.Round(paysDeviation ? new DeviationBid(site).MarginKw(hour) : bands[h].MostKw);
                var batteryKw = Kilowatts.TowardIdle(scheduleKw[h]);
                var margin = spread is { } byHour ? Kilowatts.Round(byHour.MarginKw(hour)) : usual;
                var expected = hour.NetLoadKw + batteryKw;

                // The site cannot take or give more than its connection carries, so it does not bid more.
                // Nor does it sell what it expects to curtail.
                var leastKw =
                    site.Curtails && hour is { DayAheadUsdPerMwh.Value: < 0, RealTimeUsdPerMwh.Value: < 0 }
                        ? 0
                        : double.MinValue;
                Kilowatts Quantity(Kilowatts with) =>
                    Kilowatts.Round(Math.Max(leastKw, grid.Clamp((expected + with).ToDouble())));
                return new HourBid(
                    Quantity(margin),
                    margin,
                    batteryKw,
                    Kilowatts.Round(grid.Shortfall(expected.ToDouble(), bands[h]))
                )
                {
                    SpreadKw = Quantity(margin) - Quantity(usual),
                };
            }
        );
        return ([.. hours], KilowattHours.Round(missedEndKwh));
    }

    private static double PriceOf(HourForecast hour, Objective objective) =>
        objective == Objective.Spread ? 0 - hour.ExpectedSpread : hour.DayAheadUsdPerMwh.ToDouble();
}
