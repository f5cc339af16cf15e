namespace Kilobid.Optimization;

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
