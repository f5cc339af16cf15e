namespace Kilobid.Optimization;

/// <param name="CostUsd">The objective of the program as printed, before charge and discharge are netted.</param>
/// <param name="MissedEndKwh">The planned end minus the end asked for, where that is out of reach.</param>
public readonly record struct PlanOutcome(double CostUsd, double MissedEndKwh);

/// <summary>Solves storage programs. An instance keeps working memory, so it serves one thread at a time.</summary>
public interface IPlanner
{
    /// <summary>
    /// Writes one signed power for each step: the single charge or discharge with the optimum's change in stored
    /// energy. Among equally good first steps it takes the one nearest to idle.
    /// </summary>
    /// <exception cref="PlanningException">There is no answer to trust.</exception>
    PlanOutcome Solve(StorageProgram program, Span<double> planKw);
}

public sealed class PlanningException(string message) : Exception(message)
{
    public static void ThrowUnless(bool isValid, string input, int step, string expected = "a finite number")
    {
        if (!isValid)
            throw Refusal(input, step, expected);
    }

    private static PlanningException Refusal(string input, int step, string expected) =>
        new($"The {input} at step {step} of the plan is not {expected}.");
}

public static class Planners
{
    [ThreadStatic]
    private static IPlanner? _exact;

    [ThreadStatic]
    private static IPlanner? _orTools;

    /// <summary>The calling thread's planner of that kind. Do not keep it across an await.</summary>
    public static IPlanner For(Solver solver) =>
        solver == Solver.Exact ? _exact ??= Create(solver) : _orTools ??= Create(solver);

    public static IPlanner Create(Solver solver) => solver == Solver.Exact ? new ExactPlanner() : new OrToolsPlanner();
}
