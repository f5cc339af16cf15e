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

    [Theory]
    [InlineData(Solver.Exact, 100, 400)] // 110 / 0.85 is more than the 50 that the energy fetches.
    [InlineData(Solver.Exact, 30, 1000)] // 40 / 0.85 is less.
    [InlineData(Solver.OrTools, 100, 400)]
    [InlineData(Solver.OrTools, 30, 1000)]
    public void A_steep_enough_demand_charge_stops_charging_at_its_target(Solver solver, double slope, double kw)
    {
        var program = Program(100, 10, 50);
        program[..].AddSlopeAbove(400, slope);
        var (plan, outcome) = Solve(solver, program);
        AssertPlan([kw, -0.85 * kw], plan);
        Assert.Equal(((10 * kw) + (slope * (kw - 400)) - (50 * 0.85 * kw)) / 12_000, outcome.CostUsd, 9);
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void An_energy_rate_on_imports_spends_the_battery_on_the_load_before_any_export(Solver solver)
    {
        // 50 kWh make 600 kW for one step. Under loads of 300 and 200 kW a kWh saves 80 more than it would fetch.
        var program = Program(150, 20, 30);
        program[0].AddSlopeAbove(-300, 80);
        program[1].AddSlopeAbove(-200, 80);
        var (plan, outcome) = Solve(solver, program);
        AssertPlan([-300, -300], plan);
        Assert.Equal(-((100 * 300) + (110 * 200) + (30 * 100)) / 12_000.0, outcome.CostUsd, 9);
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void Energy_that_is_kept_for_later_is_not_sold_at_the_best_price(Solver solver)
    {
        var program = Program(200, 50, 45, 40);
        program[1].LimitEnergy(floorKwh: 175);
        AssertPlan([-300, 0, -900], Solve(solver, program).Plan);
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void An_energy_limit_out_of_reach_is_approached_at_full_power_and_after_earlier_limits(Solver solver)
    {
        var program = Program(100, 90, 90, 90);
        program[0].LimitEnergy(ceilingKwh: 117);
        program[1..].LimitEnergy(floorKwh: 800);
        AssertPlan([240, 1000, 1000], Solve(solver, program).Plan);
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void A_power_limit_comes_before_an_energy_limit_and_before_a_later_power_limit(Solver solver)
    {
        var program = Program(500, -10);
        program[0].LimitEnergy(floorKwh: 500);
        program[0].LimitPower(mostKw: -600);
        program[0].LimitPower(leastKw: 0);
        AssertPlan([-600], Solve(solver, program).Plan);
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void At_a_negative_price_both_sides_run_only_while_burning_energy_pays(Solver solver)
    {
        // Storing pays 100 / 0.85 up to 400 kW and 50 / 0.85 beyond; releasing costs 100.
        var program = Program(900, -100);
        program[0].AddSlopeAbove(400, 50);
        var (plan, outcome) = Solve(solver, program);
        AssertPlan([0], plan);
        Assert.Equal(-100 * (400 - 340) / 12_000.0, outcome.CostUsd, 9);
    }

    [Fact]
    public void A_curve_or_a_limit_that_makes_no_sense_is_refused_with_its_step()
    {
        var program = Program(500, 30, 30);
        Action[] changes =
        [
            () => program[1].AddSlope(double.PositiveInfinity),
            () => program[1].AddSlopeAbove(double.NaN, 1),
            () => program[1].AddSlopeAbove(100, -1),
            () => program[1].AddSlopeBelow(-100, 1),
            () => program[1].LimitPower(double.NaN),
            () => program[1].LimitEnergy(600, 400),
        ];
        Assert.All(changes, change => Assert.Contains("step 1", Assert.Throws<PlanningException>(change).Message));
    }

    [Fact]
    public void Fault_23_a_collection_before_each_read_changes_no_set_point()
    {
        Assert.Equal(SetPoints(collect: false), SetPoints(collect: true));

        static List<Kilowatts> SetPoints(bool collect)
        {
            using var model = new LinearProgram((48, 1, 1), isSchedule: false);
            var (random, stages, plan, stored, setPoints) = (
                new Random(23),
                new Stages(),
                new double[48],
                500.0,
                new List<Kilowatts>()
            );
            for (var solve = 0; solve < 288; solve++)
            {
                var prices = Array.ConvertAll(plan, _ => random.Between(-20, 90));
                stages.Lay(Program(stored, prices), merge: false);
                model.Solve(stored, stages);
                if (collect)
                {
                    GC.Collect();
                    GC.WaitForPendingFinalizers();
                }

                model.Read(FiveMinutes, plan);
                setPoints.Add(Kilowatts.TowardIdle(plan[0]));
                stored = FiveMinutes.StoredAfter(stored, plan[0]);
            }

            Assert.True(setPoints.Distinct().Count() > 3);
            return setPoints;
        }
    }

    [Fact]
    public void Building_a_program_and_solving_it_exactly_allocate_nothing()
    {
        var (random, program, planner) = (new Random(1), new StorageProgram(FiveMinutes), new ExactPlanner());
        var (plan, prices) = (new double[48], Array.ConvertAll(new double[500], _ => random.Between(-20, 90)));
        SolveAll();
        var before = GC.GetAllocatedBytesForCurrentThread();
        SolveAll();
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);

        void SolveAll()
        {
            for (var first = 0; first < 400; first++)
            {
                program.ForArbitrage(500, prices.AsSpan(first, 48));
                program[12..24].AddSlopeAbove(300, 50);
                program[first % 48].LimitEnergy(floorKwh: 400);
                planner.Solve(program, plan);
            }
        }
    }

    private static (double[] Plan, PlanOutcome Outcome) Solve(
        Solver solver,
        double startKwh,
        double[] prices,
        double? endKwh = null,
        PowerRange[]? room = null
    ) => Solve(solver, new StorageProgram(FiveMinutes) { EndKwh = endKwh }.ForArbitrage(startKwh, prices, room));

    private static (double[] Plan, PlanOutcome Outcome) Solve(Solver solver, StorageProgram program)
    {
        var plan = new double[program.Length];
        return (plan, Planners.For(solver).Solve(program, plan));
    }

    private static StorageProgram Program(double startKwh, params double[] prices) =>
        new StorageProgram(FiveMinutes).ForArbitrage(startKwh, prices);

    private static void AssertPlan(double[] expected, double[] plan) =>
        Assert.Equal(expected, plan, (a, b) => Math.Abs(a - b) < 1e-6);
}
