using Kilobid.Optimization;
using LinearSolver = Google.OrTools.LinearSolver.Solver;

namespace Kilobid.Tests.Optimization;

public sealed class PlannerAgreementTests
{
    [Fact]
    public void The_two_planners_agree_and_their_plans_are_feasible_and_cost_what_they_say()
    {
        var (exact, reference) = (Planners.For(Solver.Exact), Planners.For(Solver.OrTools));
        Seeded.Check(2000, random =>
        {
            var problem = Problem.Any(random, awkward: true);
            var (ours, theirs) = (problem.Solve(exact), problem.Solve(reference));
            AssertSameCost(theirs.Outcome.CostUsd, ours.Outcome.CostUsd);
            foreach (var (plan, outcome) in new[] { ours, theirs })
            {
                AssertSameCost(outcome.CostUsd, problem.CostOf(plan));
                problem.AssertFeasible(plan, outcome);
            }

            // With self-discharge, plans can differ by less than the solver's own tie-break.
            if (problem is { EndKwh: null, Battery.Retention: 1 })
                Assert.Equal(theirs.Plan[0], ours.Plan[0], 1e-4);
        });
    }

    // The two planners share the code that builds a program and lays it out. This one shares nothing with them.
    [Fact]
    public void The_exact_plan_is_as_good_as_the_program_written_straight_from_the_paper()
    {
        var compared = 0;
        Seeded.Check(1000, random =>
        {
            var problem = Problem.Any(random, awkward: false);
            if (problem.SolveAsPrinted() is not { } expected)
                return;
            var (plan, outcome) = problem.Solve(Planners.For(Solver.Exact));
            AssertSameCost(expected, outcome.CostUsd);
            var stored = problem.StartKwh;
            foreach (var (step, kw) in problem.Steps.Zip(plan))
            {
                Assert.InRange(kw, step.Room.LeastKw - 1e-6, step.Room.MostKw + 1e-6);
                stored = problem.Battery.StoredAfter(stored, kw);
                Assert.InRange(stored, step.FloorKwh - 1e-6, step.CeilingKwh + 1e-6);
            }

            compared++;
        });
        Assert.InRange(compared, 600, 1000);
    }

    private static void AssertSameCost(double expected, double actual) =>
        Assert.Equal(expected, actual, 1e-7 * Math.Max(0.01, Math.Abs(expected)));

    /// <param name="Bends">A positive slope applies above its power, and a negative one below.</param>
    private sealed record Step(
        double Price,
        (double Kw, double Slope)[] Bends,
        PowerRange Room,
        double FloorKwh,
        double CeilingKwh
    );

    private sealed record Problem(BatteryModel Battery, double StartKwh, Step[] Steps, double? EndKwh)
    {
        /// <param name="awkward">Lets the start and the end lie anywhere, and limits ask for the impossible.</param>
        public static Problem Any(Random random, bool awkward)
        {
            var market = NewYork with { RealTimeMinutes = random.Pick(5, 15, 60) };
            var battery = BatteryModel.ByInterval(random.Battery(), market);
            var (power, floor, ceiling) = (battery.PowerKw, battery.FloorKwh, battery.CeilingKwh);
            var (least, most) = awkward && random.Next(3) == 0 ? (0, battery.CapacityKwh) : (floor, ceiling);
            double Level() => random.Pick(least, most, least + ((most - least) * random.NextDouble()));

            var count = random.Pick(1, 2, 24, 48, 48, random.Next(1, 100));
            var (wild, hold) = (random.Pick(0, 0.1, 0.5), random.Pick(1, 1, 4, 12));
            var prices = Runs(hold, () =>
                random.NextDouble() < wild
                    ? random.Pick(0, 0, 17, 20, -0.01, -17, -20, -100, -2000, 9000, random.Between(-50, 0))
                    : random.Between(0, 80, random.Pick(0, 2))
            );

            var mostBends = random.Pick(0, 1, 2, 5);
            (double, double) Bend() =>
                (
                    random.Pick(0, power / 2, -power / 2, random.Between(-1.2 * power, 1.2 * power)),
                    random.Pick(0, 3, -3, 5000, random.Between(-40, 40))
                );
            var bends = Runs(random.Pick(1, 12, 100), () =>
                Enumerable.Range(0, random.Next(mostBends + 1)).Select(_ => Bend()).ToArray()
            );

            var (limitsPower, reach) = (random.Next(3) == 0, power * (awkward ? random.Pick(0.1, 1.5) : 0.05));
            var room = Runs(random.Pick(1, 6), () =>
            {
                var (a, b) = (random.Between(-2 * power, reach), random.Between(-reach, 2 * power));
                return limitsPower ? new PowerRange(Math.Min(a, b), Math.Max(a, b)) : new(-power, power);
            });

            var tight = random.Pick(0, 0, 0.1, awkward ? 1 : 0.3);
            double Kept() => random.Pick(0, tight * (ceiling - floor) * random.NextDouble());
            var energy = Runs(random.Pick(1, 12), () => (A: floor + Kept(), B: ceiling - Kept()));

            var steps = energy.Select((kwh, i) =>
                new Step(prices[i], bends[i], room[i], Math.Min(kwh.A, kwh.B), Math.Max(kwh.A, kwh.B))
            );
            return new(battery, Level(), [.. steps], random.Next(3) == 0 ? Level() : null);

            T[] Runs<T>(int length, Func<T> next) =>
                [.. Enumerable.Range(0, count).SelectMany(_ => Repeat(next(), random.Next(1, length + 1))).Take(count)];
        }

        public (double[] Plan, PlanOutcome Outcome) Solve(IPlanner planner)
        {
            var program = new StorageProgram(Battery) { EndKwh = EndKwh };
            program.ForArbitrage(StartKwh, [.. Steps.Select(one => one.Price)], [.. Steps.Select(one => one.Room)]);
            for (var i = Steps.Length - 1; i >= 0; i--)
            {
                program[i].LimitEnergy(Steps[i].FloorKwh, Steps[i].CeilingKwh);
                foreach (var (kw, slope) in Steps[i].Bends)
                {
                    if (slope > 0)
                        program[i].AddSlopeAbove(kw, slope);
                    else
                        program[i].AddSlopeBelow(kw, slope);
                }
            }

            var plan = new double[Steps.Length];
            return (plan, planner.Solve(program, plan));
        }

        /// <summary>
        /// The printed objective of a netted plan: where it pays, each step also charges and discharges at once. The
        /// best amount of that is none, all, or one that brings a side to a bend.
        /// </summary>
        public double CostOf(double[] plan) =>
            Steps
                .Zip(plan, (step, kw) =>
                {
                    var (mostCharge, mostDischarge) = Limits(step);
                    var (c, d) = (Math.Max(0, kw), Math.Max(0, -kw));
                    var roundTrip = Battery.ChargeEfficiency * Battery.DischargeEfficiency;
                    var most = Math.Max(0, Math.Min(mostCharge - c, (mostDischarge - d) / roundTrip));
                    return step
                        .Bends.Select(bend => bend.Kw > 0 ? bend.Kw - c : (-bend.Kw - d) / roundTrip)
                        .Concat([0, most])
                        .Select(both => Math.Clamp(both, 0, most))
                        .Min(both => Curve(step, c + both) + Curve(step, -d - (both * roundTrip)));
                })
                .Sum() * Battery.StepHours / 1000;

        public void AssertFeasible(double[] plan, PlanOutcome outcome)
        {
            const double slack = 1e-6;
            var (stored, lowest, highest) = (StartKwh, StartKwh, StartKwh);
            foreach (var (step, kw) in Steps.Zip(plan))
            {
                var (mostCharge, mostDischarge) = Limits(step);
                Assert.InRange(kw, -mostDischarge - slack, mostCharge + slack);
                stored = Battery.StoredAfter(stored, kw);
                Assert.InRange(stored, -slack, Battery.CapacityKwh + slack);

                // A limit is missed only by as much as every plan that serves the earlier steps would miss it.
                var (leastKw, mostKw) = (
                    Math.Min(step.Room.LeastKw, Math.Clamp(PowerTo(Battery.CeilingKwh, lowest), 0, mostCharge)),
                    Math.Max(step.Room.MostKw, Math.Clamp(PowerTo(Battery.FloorKwh, highest), -mostDischarge, 0))
                );
                Assert.InRange(kw, leastKw - 1e-4, mostKw + 1e-4);
                lowest = Battery.StoredAfter(lowest, Math.Max(leastKw, -mostDischarge));
                highest = Battery.StoredAfter(highest, Math.Min(mostKw, mostCharge));
                (lowest, highest) = (
                    Math.Min(Math.Max(lowest, step.FloorKwh), highest),
                    Math.Max(Math.Min(highest, step.CeilingKwh), lowest)
                );
                Assert.InRange(stored, lowest - slack, highest + slack);
            }

            if (EndKwh is { } end)
            {
                Assert.Equal(Math.Min(Math.Max(end, lowest), highest), stored, slack);
                Assert.Equal(stored - end, outcome.MissedEndKwh, slack);
            }

            double PowerTo(double kwh, double from) => Battery.PowerFor(kwh - (Battery.Retention * from));
        }

        /// <summary>(14a) to (14d) in kW, with variables for the bends, in GLOP. Null if there is no solution.</summary>
        public double? SolveAsPrinted()
        {
            using var solver = LinearSolver.CreateSolver("GLOP");
            var (tau, objective, idleCost) = (Battery.StepHours, solver.Objective(), 0.0);
            var stored = solver.MakeNumVar(StartKwh, StartKwh, "");
            foreach (var step in Steps)
            {
                var (mostCharge, mostDischarge) = Limits(step);
                var (c, d) = (solver.MakeNumVar(0, mostCharge, ""), solver.MakeNumVar(0, mostDischarge, ""));
                var next = solver.MakeNumVar(step.FloorKwh, step.CeilingKwh, "");
                solver.Add(
                    next
                        == (Battery.Retention * stored)
                            + (Battery.ChargeEfficiency * tau * c)
                            - (tau / Battery.DischargeEfficiency * d)
                );
                solver.Add(c - d >= step.Room.LeastKw);
                solver.Add(c - d <= step.Room.MostKw);
                objective.SetCoefficient(c, step.Price);
                objective.SetCoefficient(d, Battery.WearUsdPerMwh - step.Price);
                foreach (var (kw, slope) in step.Bends)
                {
                    foreach (var power in new[] { 1.0 * c, -1.0 * d })
                    {
                        var beyond = solver.MakeNumVar(0, double.PositiveInfinity, "");
                        solver.Add(beyond >= Math.Sign(slope) * (power - kw));
                        objective.SetCoefficient(beyond, Math.Abs(slope));
                        idleCost += Math.Max(0, -slope * kw);
                    }
                }

                stored = next;
            }

            if (EndKwh is { } end)
                solver.Add(stored == end);
            var isSolved = solver.Solve() == LinearSolver.ResultStatus.OPTIMAL;
            return isSolved ? (objective.Value() - idleCost) * tau / 1000 : null;
        }

        private double Curve(Step step, double kw) =>
            (step.Price * kw)
            + (Battery.WearUsdPerMwh * Math.Max(0, -kw))
            + step.Bends.Sum(bend => Math.Max(0, bend.Slope * (kw - bend.Kw)) - Math.Max(0, -bend.Slope * bend.Kw));

        private (double MostCharge, double MostDischarge) Limits(Step step) =>
            (Math.Clamp(step.Room.MostKw, 0, Battery.PowerKw), Math.Clamp(-step.Room.LeastKw, 0, Battery.PowerKw));
    }
}
