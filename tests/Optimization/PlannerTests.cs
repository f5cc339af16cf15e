using Kilobid.Optimization;

namespace Kilobid.Tests.Optimization;

public sealed class PlannerTests
{
    public static TheoryData<Solver> Solvers => [Solver.Exact, Solver.OrTools];

    [Theory]
    [MemberData(nameof(Solvers))]
    public void It_buys_low_and_sells_high_when_the_spread_covers_the_losses(Solver solver)
    {
        var (plan, outcome) = Solve(solver, 100, [10, 50]);
        AssertPlan([1000, -850], plan);
        Assert.Equal(((10 * 1000) - (50 * 850)) / 12_000.0, outcome.CostUsd, 9);
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void Among_equally_good_first_steps_it_takes_the_one_nearest_to_idle(Solver solver)
    {
        Assert.Equal(0, Solve(solver, 500, Repeat(30.0, 12)).Plan[0], 6);
        Assert.Equal(-800, Solve(solver, 500, Repeat(30.0, 5)).Plan[0], 6);

        // 17 / 0.85 is exactly 20: a round trip that gains nothing is not made.
        Assert.Equal(0, Solve(solver, 100, [17, 20]).Plan[0], 6);
    }

    [Theory]
    [InlineData(Solver.Exact, 50, 705.882)]
    [InlineData(Solver.Exact, 950, -600)]
    [InlineData(Solver.OrTools, 50, 705.882)]
    [InlineData(Solver.OrTools, 950, -600)]
    public void Fault_5_a_start_outside_the_limits_has_a_plan_that_returns_at_once(
        Solver solver,
        double startKwh,
        double firstKw
    )
    {
        var plan = Solve(solver, startKwh, Repeat(30.0, 48)).Plan;
        Assert.Equal(firstKw, plan[0], 3);
        var stored = startKwh;
        Assert.All(plan, kw => Assert.InRange(stored = FiveMinutes.StoredAfter(stored, kw), 100 - 1e-6, 900 + 1e-6));
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void Fault_6_an_end_out_of_reach_still_has_a_plan_and_the_miss_is_reported(Solver solver)
    {
        var (plan, outcome) = Solve(solver, 100, [30, 30, 30], endKwh: 500);
        Assert.Equal(312.5, plan.Aggregate(100.0, FiveMinutes.StoredAfter), 6);
        Assert.Equal(-187.5, outcome.MissedEndKwh, 6);
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void Fault_7_a_full_battery_does_not_burn_energy_at_a_negative_price(Solver solver)
    {
        var (plan, outcome) = Solve(solver, 900, [-100]);
        AssertPlan([0], plan);

        // The program as printed does claim $1.25; only the netted step is dispatched and billed.
        Assert.Equal(-1.25, outcome.CostUsd, 9);
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void It_charges_ahead_at_a_loss_to_keep_a_later_grid_limit(Solver solver) =>
        AssertPlan([600, -510], Solve(solver, 100, [90, 10], room: [new(-1000, 1000), new(-1000, -510)]).Plan);

    [Theory]
    [MemberData(nameof(Solvers))]
    public void A_grid_limit_out_of_reach_gets_all_that_the_battery_has(Solver solver) =>
        AssertPlan(
            [200, -170, 0],
            Solve(solver, 100, [90, 10, 10], room: [new(-1000, 200), new(-5000, -2000), new(-5000, -2000)]).Plan
        );

    [Theory]
    [InlineData(Solver.Exact, double.NaN)]
    [InlineData(Solver.OrTools, double.PositiveInfinity)]
    public void A_price_that_is_not_finite_never_reaches_the_solver(Solver solver, double price) =>
        Assert.Contains("step 1", Assert.Throws<PlanningException>(() => Solve(solver, 500, [30, price])).Message);

    [Fact]
    public void Fault_23_a_collection_before_each_read_changes_no_set_point()
    {
        Assert.Equal(SetPoints(collect: false), SetPoints(collect: true));

        static List<Kilowatts> SetPoints(bool collect)
        {
            using var model = new LinearProgram(48, 1, isSchedule: false);
            var (random, stages, plan, stored, setPoints) = (
                new Random(23),
                new Stages(),
                new double[48],
                500.0,
                new List<Kilowatts>()
            );
            for (var solve = 0; solve < 288; solve++)
            {
                var laid = stages.Lay(
                    new(FiveMinutes, stored, Array.ConvertAll(plan, _ => random.Between(-20, 90))),
                    merge: false
                );
                model.Solve(FiveMinutes, stored, laid);
                if (collect)
                {
                    GC.Collect();
                    GC.WaitForPendingFinalizers();
                }

                model.Read(FiveMinutes, laid, plan);
                setPoints.Add(Kilowatts.TowardIdle(plan[0]));
                stored = FiveMinutes.StoredAfter(stored, plan[0]);
            }

            Assert.True(setPoints.Distinct().Count() > 3);
            return setPoints;
        }
    }

    [Fact]
    public void The_exact_planner_allocates_nothing()
    {
        var (random, battery, planner) = (new Random(1), FiveMinutes, new ExactPlanner());
        var (plan, prices) = (new double[48], Array.ConvertAll(new double[500], _ => random.Between(-20, 90)));
        SolveAll();
        var before = GC.GetAllocatedBytesForCurrentThread();
        SolveAll();
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);

        void SolveAll()
        {
            for (var first = 0; first < 400; first++)
                planner.Solve(new(battery, 500, prices.AsSpan(first, 48)), plan);
        }
    }

    private static (double[] Plan, PlanOutcome Outcome) Solve(
        Solver solver,
        double startKwh,
        double[] prices,
        double? endKwh = null,
        PowerRange[]? room = null
    )
    {
        var plan = new double[prices.Length];
        return (
            plan,
            Planners.For(solver).Solve(new(FiveMinutes, startKwh, prices) { EndKwh = endKwh, Room = room }, plan)
        );
    }

    private static void AssertPlan(double[] expected, double[] plan) =>
        Assert.Equal(expected, plan, (a, b) => Math.Abs(a - b) < 1e-6);
}
