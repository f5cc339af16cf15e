namespace Kilobid.Optimization;

/// <summary>The storage program in OR-Tools: one charge, discharge and stored-energy variable for each step.</summary>
internal sealed class OrToolsPlanner : IPlanner, IDisposable
{
    private const int LongestKeptSteps = 2016;

    private readonly Stages _stages = new();
    private LinearProgram? _kept;

    public PlanOutcome Solve(in StorageProgram program, Span<double> planKw)
    {
        var stages = _stages.Lay(program, merge: false);

        // A kept model is several times faster, but it breaks ties after the first step by its own past. That is
        // harmless in a receding horizon, and would change a bid.
        if (program.EndKwh is not null || stages.Length > LongestKeptSteps)
        {
            using var fresh = new LinearProgram(stages.Length, program.Battery.Retention, program.EndKwh is not null);
            return Solve(fresh, program, stages, planKw);
        }

        if (_kept is null || _kept.Steps != stages.Length || _kept.Retention != program.Battery.Retention)
        {
            _kept?.Dispose();
            _kept = new LinearProgram(stages.Length, program.Battery.Retention, isSchedule: false);
        }

        return Solve(_kept, program, stages, planKw);
    }

    public void Dispose() => _kept?.Dispose();

    private PlanOutcome Solve(
        LinearProgram model,
        in StorageProgram program,
        ReadOnlySpan<Stage> stages,
        Span<double> planKw
    )
    {
        model.Solve(program.Battery, program.StartKwh, stages);
        return new(model.Read(program.Battery, stages, planKw), _stages.MissedEndKwh);
    }
}
