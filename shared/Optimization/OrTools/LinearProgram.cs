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
    private readonly (Column[] In, Column[] Out, Column Stored)[] _steps;
    private readonly Constraint _firstBalance;

    /// <param name="shape">With the most segments on one side of any curve.</param>
    /// <param name="isSchedule">
    /// Every step will be used, so ties are broken in each: earlier ones stay nearer idle.
    /// </param>
    public LinearProgram((int Steps, int Segments, double Retention) shape, bool isSchedule)
    {
        var (steps, segments, retention) = Shape = shape;
        _objective = _solver.Objective();
        _steps = new (Column[], Column[], Column)[steps];
        _firstBalance = _solver.MakeConstraint(0, 0);
        Column[] NewSide() => [.. Enumerable.Range(0, segments).Select(_ => new Column(NewVariable(0)))];
        for (var step = 0; step < steps; step++)
        {
            _steps[step] = (NewSide(), NewSide(), new(NewVariable(0)));
            var balance = step == 0 ? _firstBalance : _solver.MakeConstraint(0, 0);
            balance.SetCoefficient(_steps[step].Stored.Variable, 1);
            AddChange(balance, step, -1);
            if (step > 0)
                balance.SetCoefficient(_steps[step - 1].Stored.Variable, -retention);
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

    public (int Steps, int Segments, double Retention) Shape { get; }

    public void Solve(double startKwh, Stages stages)
    {
        _firstBalance.SetBounds(Shape.Retention * startKwh, Shape.Retention * startKwh);
        for (var step = 0; step < _steps.Length; step++)
        {
            var (stage, (into, outOf, stored)) = (stages.Laid[step], _steps[step]);
            for (var i = 0; i < Shape.Segments; i++)
            {
                var charge = stage.FirstCharging + i < stage.End ? stages.Segments[stage.FirstCharging + i] : default;
                var discharge = stage.First + i < stage.FirstCharging ? stages.Segments[stage.First + i] : default;
                into[i].Load(_objective, charge.Worth, charge.LeastKwh, charge.MostKwh);
                outOf[i].Load(_objective, -discharge.Worth, -discharge.MostKwh, -discharge.LeastKwh);
            }

            stored.Load(_objective, 0, stage.FloorKwh, stage.CeilingKwh);
        }

        var status = _solver.Solve(_parameters);
        if (status != LinearSolver.ResultStatus.OPTIMAL)
            throw new PlanningException($"OR-Tools ended with the status {status}.");
    }

    /// <returns>The cost in USD, without the cost on movement.</returns>
    public double Read(BatteryModel battery, Span<double> planKw)
    {
        var cost = 0.0;
        for (var step = 0; step < _steps.Length; step++)
        {
            var change = 0.0;
            for (var i = 0; i < Shape.Segments; i++)
            {
                var (into, outOf) = (_steps[step].In[i], _steps[step].Out[i]);
                var (inKwh, outKwh) = (into.Variable.SolutionValue(), outOf.Variable.SolutionValue());
                cost += (into.Cost * inKwh) + (outOf.Cost * outKwh);
                change += inKwh - outKwh;
            }

            planKw[step] = battery.PowerFor(change);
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

    private void AddChange(Constraint row, int step, double sign)
    {
        foreach (var (into, outOf) in _steps[step].In.Zip(_steps[step].Out))
        {
            row.SetCoefficient(into.Variable, sign);
            row.SetCoefficient(outOf.Variable, -sign);
        }
    }

    // in − out = up − down, and both up and down cost a little.
    private void ChargeForMovement(int step, double cost)
    {
        var (up, down) = (NewVariable(double.PositiveInfinity), NewVariable(double.PositiveInfinity));
        var net = _solver.MakeConstraint(0, 0);
        AddChange(net, step, 1);
        net.SetCoefficient(up, -1);
        net.SetCoefficient(down, 1);
        _objective.SetCoefficient(up, cost);
        _objective.SetCoefficient(down, cost);
    }

    // Each call crosses into native code, so only what changed is sent.
    private sealed class Column(Variable variable)
    {
        private (double, double) _bounds;

        public Variable Variable => variable;

        public double Cost { get; private set; }

        public void Load(Google.OrTools.LinearSolver.Objective objective, double cost, double least, double most)
        {
            if (cost != Cost)
                objective.SetCoefficient(variable, cost);
            if ((least, most) != _bounds)
                variable.SetBounds(least, most);
            (Cost, _bounds) = (cost, (least, most));
        }
    }
}
