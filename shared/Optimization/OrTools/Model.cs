using Google.OrTools.LinearSolver;
using static Google.OrTools.LinearSolver.MPSolverParameters;
using LinearSolver = Google.OrTools.LinearSolver.Solver;

namespace Kilobid.Optimization;

internal readonly record struct Term(Variable Variable, double Factor = 1);

/// <summary>A linear program to minimise. Solving it again after a change starts from the last answer.</summary>
internal sealed class Model : IDisposable
{
    public const double Infinity = double.PositiveInfinity;

    private readonly LinearSolver _solver = LinearSolver.CreateSolver("CLP")
        ?? throw new PlanningException("This build of OR-Tools has no CLP solver.");

    private readonly MPSolverParameters _parameters = new();
    private readonly Google.OrTools.LinearSolver.Objective _objective;

    public Model()
    {
        _objective = _solver.Objective();
        _objective.SetMinimization();

        // Presolve would lose the last answer, and gains nothing on these programs.
        _parameters.SetIntegerParam(IntegerParam.PRESOLVE, (int)PresolveValues.PRESOLVE_OFF);
    }

    /// <summary>For a program on which the primal simplex is faster than the dual.</summary>
    public void UsePrimal() => _parameters.SetIntegerParam(IntegerParam.LP_ALGORITHM, (int)LpAlgorithmValues.PRIMAL);

    public Variable Variable(double least, double most, double cost = 0)
    {
        var variable = _solver.MakeNumVar(least, most, "");
        if (cost != 0)
            SetCost(variable, cost);
        return variable;
    }

    public Variable Variable(Limits range) => Variable(range.Least, range.Most);

    public void SetCost(Variable variable, double cost) => _objective.SetCoefficient(variable, cost);

    /// <summary>least ≤ Σ terms ≤ most. A variable may be in several of them.</summary>
    public Constraint Row(double least, double most, params IEnumerable<Term> terms)
    {
        var row = _solver.MakeConstraint(least, most);
        foreach (var (variable, factor) in terms)
            row.SetCoefficient(variable, row.GetCoefficient(variable) + factor);
        return row;
    }

    /// <returns>The least cost.</returns>
    /// <exception cref="PlanningException">There is none.</exception>
    public double Solve()
    {
        // CLP can give up on a program without rows.
        if (_solver.NumConstraints() == 0)
            Row(0, 0, new Term(Variable(0, 0)));
        var status = _solver.Solve(_parameters);
        if (status != LinearSolver.ResultStatus.OPTIMAL)
        {
            // CLP's dual simplex can call a sound program with free variables infeasible. Its primal is slower.
            using var afresh = new MPSolverParameters();
            afresh.SetIntegerParam(IntegerParam.INCREMENTALITY, (int)IncrementalityValues.INCREMENTALITY_OFF);
            afresh.SetIntegerParam(IntegerParam.LP_ALGORITHM, (int)LpAlgorithmValues.PRIMAL);
            status = _solver.Solve(afresh);
        }

        return status == LinearSolver.ResultStatus.OPTIMAL
            ? _objective.Value()
            : throw new PlanningException($"OR-Tools ended with the status {status}.");
    }

    public void Dispose()
    {
        _parameters.Dispose();
        _solver.Dispose();
    }
}
