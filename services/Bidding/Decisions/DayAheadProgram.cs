using Kilobid.Optimization;

namespace Kilobid.Bidding.Decisions;

/// <summary>Program (17): the battery's hourly schedule, and the bid that follows from it.</summary>
/// <remarks>
/// The chance constraint (19) is taken as an equality: purchase = forecast + margin + charge − discharge. As an
/// inequality it would leave the purchase unbounded in any hour that is cheaper day-ahead than in real time.
/// With perfect forecasts this is the perfect-knowledge program (14)-(15).
/// </remarks>
internal static class DayAheadProgram
{
    public static BidSubmitted Bid(
        Site site,
        LocalDate day,
        ImmutableArray<HourForecast> forecast,
        IPlanner planner,
        Instant now
    )
    {
        var (chance, grid) = (new ChanceConstraint(site.Method), new GridLimits(site.Grid));
        var bands = forecast.Select(chance.BandOf).ToArray();
        var scheduleKw = new double[forecast.Length];
        var missedEndKwh = 0.0;
        if (site.BatteryInUse is { } battery)
        {
            var model = BatteryModel.ByHour(battery, site.Market);
            var prices = forecast.Select(hour => PriceOf(hour, site.Method.Objective)).ToArray();
            PowerRange[] room = grid.Exist
                ? [.. forecast.Select((hour, h) => grid.Room(hour.NetLoadKw.ToDouble(), bands[h]))]
                : [];
            var program = new StorageProgram(model) { EndKwh = model.InitialKwh };
            missedEndKwh = planner.Solve(program.ForArbitrage(model.InitialKwh, prices, room), scheduleKw).MissedEndKwh;
        }

        SpreadBid? spread = site.Method.SpreadBidsInUse is { } limits ? new(site, limits) : null;
        var hours = forecast.Select(
            (hour, h) =>
            {
                var (usual, batteryKw) = (Kilowatts.Round(bands[h].MostKw), Kilowatts.TowardIdle(scheduleKw[h]));
                var margin = spread is { } byHour ? Kilowatts.Round(byHour.MarginKw(hour)) : usual;
                var expected = hour.NetLoadKw + batteryKw;

                // The site cannot take or give more than its connection carries, so it does not bid more.
                Kilowatts Quantity(Kilowatts with) => Kilowatts.Round(grid.Clamp((expected + with).ToDouble()));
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
        return new(site.Name, day, 1, [.. hours], KilowattHours.Round(missedEndKwh), null, AlgorithmOf(site), now);
    }

    /// <summary>Named in every bid. Change it with any change to a result.</summary>
    public static string AlgorithmOf(Site site) =>
        (site.Method.Solver == Solver.Exact ? "day-ahead.1/exact" : "day-ahead.1/or-tools")
        + (site.Method.SpreadBidsInUse is null ? "" : "/spread.1");

    private static double PriceOf(HourForecast hour, Objective objective) =>
        objective == Objective.Spread ? 0 - hour.ExpectedSpread : hour.DayAheadUsdPerMwh.ToDouble();
}
