using Kilobid.Backtesting.Reports;
using Kilobid.Backtesting.Studies;
using Kilobid.Optimization;
using LinearSolver = Google.OrTools.LinearSolver.Solver;

namespace Kilobid.Tests.Optimization;

public sealed class PlannerAgreementTests
{
    [Fact]
    public void The_exact_plan_is_feasible_and_as_good_as_that_of_or_tools()
    {
        var (exact, reference) = (Planners.For(Solver.Exact), Planners.For(Solver.OrTools));
        Seeded.Check(6000, random =>
        {
            var problem = Problem.Any(random, awkward: true);
            var ((plan, outcome), (theirs, expected)) = (problem.Solve(exact), problem.Solve(reference));
            AssertSameCost(expected.CostUsd, outcome.CostUsd);
            AssertSameCost(outcome.CostUsd, problem.CostOf(plan));
            problem.AssertFeasible(plan, outcome);

            // With self-discharge, plans can differ by less than the solver's own tie-break.
            if (problem is { EndKwh: null, Battery.Retention: 1 })
                Assert.Equal(theirs[0], plan[0], 1e-4);
        });
    }

    // The two planners share the code that lays a program out. This one shares nothing with them.
    [Fact]
    public void The_exact_plan_is_as_good_as_the_program_written_straight_from_the_paper()
    {
        var compared = 0;
        Seeded.Check(1500, random =>
        {
            var problem = Problem.Any(random, awkward: false);
            if (problem.SolveAsPrinted() is not { } expected)
                return;
            var (plan, outcome) = problem.Solve(Planners.For(Solver.Exact));
            AssertSameCost(expected, outcome.CostUsd);
            Assert.All(problem.Room.Zip(plan), step =>
                Assert.InRange(step.Second, step.First.LeastKw - 1e-6, step.First.MostKw + 1e-6)
            );
            compared++;
        });
        Assert.InRange(compared, 1000, 1500);
    }

    private static void AssertSameCost(double expected, double actual) =>
        Assert.Equal(expected, actual, 1e-7 * Math.Max(0.01, Math.Abs(expected)));

    private sealed record Problem(
        BatteryModel Battery,
        double StartKwh,
        double[] Prices,
        double? EndKwh,
        PowerRange[] Room
    )
    {
        /// <param name="awkward">Lets the start and the end lie anywhere, and the grid ask for the impossible.</param>
        public static Problem Any(Random random, bool awkward)
        {
            var battery = BatteryModel.ByInterval(
                random.Battery(),
                NewYork with
                {
                    RealTimeMinutes = random.Pick(5, 15, 60),
                }
            );
            var (least, most) =
                awkward && random.Next(3) == 0 ? (0, battery.CapacityKwh) : (battery.FloorKwh, battery.CeilingKwh);
            double Level() => random.Pick(least, most, least + ((most - least) * random.NextDouble()));

            var steps = random.Pick(1, 2, 24, 48, 48, random.Next(1, 100));
            var (wild, hold) = (random.Pick(0, 0.1, 0.5), random.Pick(1, 1, 4, 12));
            var prices = Runs(hold, () =>
                random.NextDouble() < wild
                    ? random.Pick(0, 0, 17, 20, -0.01, -100, -2000, 9000, random.Between(-50, 0))
                    : random.Between(0, 80, random.Pick(0, 2))
            );
            var reach = battery.PowerKw * (awkward ? random.Pick(0.1, 1.5) : 0.05);
            var room = random.Next(3) > 0 ? [] : Runs(random.Pick(1, 6), () =>
                    {
                        var (a, b) = (
                            random.Between(-2 * battery.PowerKw, reach),
                            random.Between(-reach, 2 * battery.PowerKw)
                        );
                        return new PowerRange(Math.Min(a, b), Math.Max(a, b));
                    });
            return new(battery, Level(), prices, random.Next(3) == 0 ? Level() : null, room);

            T[] Runs<T>(int length, Func<T> next) =>
                [.. Enumerable.Range(0, steps).SelectMany(_ => Repeat(next(), random.Next(1, length + 1))).Take(steps)];
        }

        public (double[] Plan, PlanOutcome Outcome) Solve(IPlanner planner)
        {
            var plan = new double[Prices.Length];
            return (plan, planner.Solve(new(Battery, StartKwh, Prices) { EndKwh = EndKwh, Room = Room }, plan));
        }

        /// <summary>
        /// The printed objective of a netted plan: where it pays, each step also charges and discharges at once.
        /// </summary>
        public double CostOf(double[] plan) =>
            plan.Select(
                    (kw, step) =>
                    {
                        var (mostCharge, mostDischarge) = Limits(step);
                        var (charge, discharge) = (Math.Max(0, kw), Math.Max(0, -kw));
                        var roundTrip = Battery.ChargeEfficiency * Battery.DischargeEfficiency;
                        var both = Math.Max(0, Math.Min(mostCharge - charge, (mostDischarge - discharge) / roundTrip));
                        return Math.Min(Cost(charge, discharge), Cost(charge + both, discharge + (both * roundTrip)));

                        double Cost(double c, double d) =>
                            ((Prices[step] * (c - d)) + (Battery.WearUsdPerMwh * d)) * Battery.StepHours / 1000;
                    }
                )
                .Sum();

        public void AssertFeasible(double[] plan, PlanOutcome outcome)
        {
            const double slack = 1e-6;
            var stored = StartKwh;
            foreach (var (step, kw) in plan.Index())
            {
                var (mostCharge, mostDischarge) = Limits(step);
                Assert.InRange(kw, -mostDischarge - slack, mostCharge + slack);
                stored = Battery.StoredAfter(stored, kw);
                Assert.InRange(stored, -slack, Battery.CapacityKwh + slack);

                // Outside the reserves, it is coming back as fast as it may.
                if (stored < Battery.FloorKwh - slack)
                    Assert.Equal(mostCharge, kw, 1e-4);
                if (stored > Battery.CeilingKwh + slack)
                    Assert.Equal(-mostDischarge, kw, 1e-4);
            }

            if (EndKwh is { } end)
                Assert.Equal(end + outcome.MissedEndKwh, stored, slack);
        }

        /// <summary>(14a) to (14d) in kW, in GLOP. Null if that has no solution.</summary>
        public double? SolveAsPrinted()
        {
            using var solver = LinearSolver.CreateSolver("GLOP");
            var (tau, objective) = (Battery.StepHours, solver.Objective());
            var stored = solver.MakeNumVar(StartKwh, StartKwh, "");
            for (var step = 0; step < Prices.Length; step++)
            {
                var (mostCharge, mostDischarge) = Limits(step);
                var (c, d) = (solver.MakeNumVar(0, mostCharge, ""), solver.MakeNumVar(0, mostDischarge, ""));
                var next = solver.MakeNumVar(Battery.FloorKwh, Battery.CeilingKwh, "");
                solver.Add(
                    next
                        == (Battery.Retention * stored)
                            + (Battery.ChargeEfficiency * tau * c)
                            - (tau / Battery.DischargeEfficiency * d)
                );
                if (Room.Length > 0)
                {
                    solver.Add(c - d >= Room[step].LeastKw);
                    solver.Add(c - d <= Room[step].MostKw);
                }

                objective.SetCoefficient(c, Prices[step] * tau);
                objective.SetCoefficient(d, (Battery.WearUsdPerMwh - Prices[step]) * tau);
                stored = next;
            }

            if (EndKwh is { } end)
                solver.Add(stored == end);
            return solver.Solve() == LinearSolver.ResultStatus.OPTIMAL ? objective.Value() / 1000 : null;
        }

        private (double MostCharge, double MostDischarge) Limits(int step) =>
            Room.Length == 0
                ? (Battery.PowerKw, Battery.PowerKw)
                : (
                    Math.Clamp(Room[step].MostKw, 0, Battery.PowerKw),
                    Math.Clamp(-Room[step].LeastKw, 0, Battery.PowerKw)
                );
    }
}
