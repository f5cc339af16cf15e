using Google.OrTools.LinearSolver;
using Kilobid.Optimization;
using LinearSolver = Google.OrTools.LinearSolver.Solver;

namespace Kilobid.Benchmarks;

/// <summary>
/// The fastest set-up of OR-Tools that was found: one model kept warm, no presolve, only changed prices sent, no
/// tie-break, and only the first step read back. It does less than the planners, which favours it.
/// </summary>
internal sealed class LeanOrTools : IDisposable
{
    private readonly LinearSolver _solver;
    private readonly BatteryModel _battery;
    private readonly MPSolverParameters _parameters = new();
    private readonly Google.OrTools.LinearSolver.Objective _objective;
    private readonly (Variable In, Variable Out, Constraint Balance)[] _steps;
    private readonly double[] _prices;

    public LeanOrTools(string solver, BatteryModel battery, int steps)
    {
        (_solver, _battery, _steps) = (
            LinearSolver.CreateSolver(solver),
            battery,
            new (Variable, Variable, Constraint)[steps]
        );
        (_objective, _prices) = (_solver.Objective(), [.. Enumerable.Repeat(double.NaN, steps)]);
        Variable? before = null;
        for (var step = 0; step < steps; step++)
        {
            var (into, outOf, balance) = _steps[step] = (
                _solver.MakeNumVar(0, battery.PowerKw * battery.KwhInPerKw, ""),
                _solver.MakeNumVar(0, battery.PowerKw * battery.KwhOutPerKw, ""),
                _solver.MakeConstraint(0, 0)
            );
            var stored = _solver.MakeNumVar(battery.FloorKwh, battery.CeilingKwh, "");
            balance.SetCoefficient(stored, 1);
            balance.SetCoefficient(into, -1);
            balance.SetCoefficient(outOf, 1);
            if (before is not null)
                balance.SetCoefficient(before, -battery.Retention);
            before = stored;
        }

        _parameters.SetIntegerParam(
            MPSolverParameters.IntegerParam.PRESOLVE,
            (int)MPSolverParameters.PresolveValues.PRESOLVE_OFF
        );
    }

    public double FirstStep(double storedKwh, double[] prices)
    {
        _steps[0].Balance.SetBounds(storedKwh * _battery.Retention, storedKwh * _battery.Retention);
        for (var step = 0; step < prices.Length; step++)
        {
            if (prices[step] == _prices[step])
                continue;
            var price = _prices[step] = prices[step];
            _objective.SetCoefficient(_steps[step].In, price / _battery.ChargeEfficiency);
            var gain = (price - _battery.WearUsdPerMwh) * _battery.DischargeEfficiency;
            _objective.SetCoefficient(_steps[step].Out, -gain);
        }

        return _solver.Solve(_parameters) == LinearSolver.ResultStatus.OPTIMAL
            ? _steps[0].In.SolutionValue() - _steps[0].Out.SolutionValue()
            : throw new InvalidOperationException("No optimum.");
    }

    public void Dispose()
    {
        _parameters.Dispose();
        _solver.Dispose();
    }
}
