namespace Kilobid.Optimization;

/// <summary>The storage program in OR-Tools: a variable for each step's stored energy and for each segment.</summary>
internal sealed class OrToolsPlanner : IPlanner, IDisposable
{
    private const int LongestKeptSteps = 2016;

    private readonly Stages _stages = new();
    private LinearProgram? _kept;

    public PlanOutcome Solve(StorageProgram program, Span<double> planKw)
    {
        var segments = 1;
        foreach (var stage in _stages.Lay(program, merge: false))
            segments = Math.Max(segments, Math.Max(stage.FirstCharging - stage.First, stage.End - stage.FirstCharging));
        var shape = (program.Length, segments, program.Battery.Retention);

        // A kept model is several times faster, but it breaks ties after the first step by its own past. That is
        // harmless in a receding horizon, and would change a bid.
        var isSchedule = program.EndKwh is not null;
        using var fresh = isSchedule || program.Length > LongestKeptSteps ? new LinearProgram(shape, isSchedule) : null;
        if (fresh is null && _kept?.Shape != shape)
        {
            _kept?.Dispose();
            _kept = new LinearProgram(shape, isSchedule: false);
        }

        var model = fresh ?? _kept!;
        model.Solve(program.StartKwh, _stages);
        return new(model.Read(program.Battery, planKw), _stages.MissedEndKwh);
    }

    public void Dispose() => _kept?.Dispose();
}
