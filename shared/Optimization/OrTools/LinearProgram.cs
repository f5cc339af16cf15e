using Google.OrTools.LinearSolver;
using LinearSolver = Google.OrTools.LinearSolver.Solver;

namespace Kilobid.Optimization;

/// <summary>
/// An OR-Tools model that can be solved again with new numbers. It owns the solver for as long as it lives: variables
/// are pointers into the solver's memory and do not keep it from being collected.
/// </summary>
internal sealed class LinearProgram : IDisposable
{
    // A tiny cost on movement picks the tie nearest to idle. It lies above the solver's tolerance and below any
    // difference that prices in cents can make. USD/MWh.
    private const double MovementCost = 2e-6;

    private readonly LinearSolver _solver = LinearSolver.CreateSolver("CLP")
        ?? throw new PlanningException("This build of OR-Tools has no CLP solver.");

    private readonly MPSolverParameters _parameters = new();
    private readonly Google.OrTools.LinearSolver.Objective _objective;
    private readonly (Variable In, Variable Out, Variable Stored)[] _variables;
    private readonly Constraint _firstBalance;
    private readonly Stage[] _loaded;
    private BatteryModel? _loadedBattery;

    /// <param name="isSchedule">
    /// Every step will be used, so ties are broken in each: earlier ones stay nearer idle.
    /// </param>
    public LinearProgram(int steps, double retention, bool isSchedule)
    {
        (Steps, Retention) = (steps, retention);
        _objective = _solver.Objective();
        _variables = new (Variable, Variable, Variable)[steps];
        _loaded = new Stage[steps];
        _firstBalance = _solver.MakeConstraint(0, 0);
        for (var step = 0; step < steps; step++)
        {
            var (into, outOf, stored) = _variables[step] = (NewVariable(0), NewVariable(0), NewVariable(0));
            var balance = step == 0 ? _firstBalance : _solver.MakeConstraint(0, 0);
            balance.SetCoefficient(stored, 1);
            balance.SetCoefficient(into, -1);
            balance.SetCoefficient(outOf, 1);
            if (step > 0)
                balance.SetCoefficient(_variables[step - 1].Stored, -retention);
            if (isSchedule)
                ChargeForMovement(step, MovementCost * (steps - step) / 4);
            else if (step == 0)
                ChargeForMovement(step, MovementCost);
        }

        _objective.SetMinimization();
        _parameters.SetIntegerParam(
            MPSolverParameters.IntegerParam.PRESOLVE,
            (int)MPSolverParameters.PresolveValues.PRESOLVE_OFF
        );
        _parameters.SetDoubleParam(MPSolverParameters.DoubleParam.DUAL_TOLERANCE, 1e-9);
    }

    public int Steps { get; }

    public double Retention { get; }

    public void Solve(BatteryModel battery, double startKwh, ReadOnlySpan<Stage> stages)
    {
        _firstBalance.SetBounds(Retention * startKwh, Retention * startKwh);
        for (var step = 0; step < stages.Length; step++)
        {
            // Each call crosses into native code, so only what changed is sent.
            var (stage, old) = (stages[step], _loaded[step]);
            var (into, outOf, stored) = _variables[step];
            if (stage.Price != old.Price || battery != _loadedBattery)
            {
                _objective.SetCoefficient(into, battery.CostToStore(stage.Price));
                _objective.SetCoefficient(outOf, -battery.GainToRelease(stage.Price));
            }

            if ((stage.LeastIn, stage.MostIn) != (old.LeastIn, old.MostIn))
                into.SetBounds(stage.LeastIn, stage.MostIn);
            if ((stage.LeastOut, stage.MostOut) != (old.LeastOut, old.MostOut))
                outOf.SetBounds(stage.LeastOut, stage.MostOut);
            if ((stage.FloorKwh, stage.CeilingKwh) != (old.FloorKwh, old.CeilingKwh))
                stored.SetBounds(stage.FloorKwh, stage.CeilingKwh);
            _loaded[step] = stage;
        }

        _loadedBattery = battery;
        var status = _solver.Solve(_parameters);
        if (status != LinearSolver.ResultStatus.OPTIMAL)
            throw new PlanningException($"OR-Tools ended with the status {status}.");
    }

    /// <returns>The cost in USD, without the cost on movement.</returns>
    public double Read(BatteryModel battery, ReadOnlySpan<Stage> stages, Span<double> planKw)
    {
        var cost = 0.0;
        for (var step = 0; step < stages.Length; step++)
        {
            var (into, outOf) = (_variables[step].In.SolutionValue(), _variables[step].Out.SolutionValue());
            var price = stages[step].Price;
            cost += (battery.CostToStore(price) * into) - (battery.GainToRelease(price) * outOf);
            planKw[step] = battery.PowerFor(into - outOf);
        }

        GC.KeepAlive(_solver);
        return cost / 1000;
    }

    public void Dispose()
    {
        _parameters.Dispose();
        _solver.Dispose();
    }

    private Variable NewVariable(double most) => _solver.MakeNumVar(0, most, "");

    // in − out = up − down, and both up and down cost a little.
    private void ChargeForMovement(int step, double cost)
    {
        var (up, down) = (NewVariable(double.PositiveInfinity), NewVariable(double.PositiveInfinity));
        var net = _solver.MakeConstraint(0, 0);
        net.SetCoefficient(_variables[step].In, 1);
        net.SetCoefficient(_variables[step].Out, -1);
        net.SetCoefficient(up, -1);
        net.SetCoefficient(down, 1);
        _objective.SetCoefficient(up, cost);
        _objective.SetCoefficient(down, cost);
    }
}
