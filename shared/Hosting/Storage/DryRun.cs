namespace Kilobid.Hosting;

/// <summary>Carries decisions out in memory only, to show what would follow from them.</summary>
/// <param name="stored">Null for streams that all begin empty.</param>
public sealed class DryRun(IStreams? stored) : IJournal
{
    private readonly Dictionary<string, object> _states = [];
    private readonly List<(string Stream, object Fact)> _events = [];

    /// <summary>What would have been appended, in order.</summary>
    public IReadOnlyList<(string Stream, object Fact)> Events => _events;

    public async ValueTask<TState> LoadAsync<TState>(string id)
        where TState : IStreamState<TState>, new() =>
        _states.TryGetValue(id, out var state) ? (TState)state
        : stored is null ? new()
        : await stored.LoadAsync<TState>(id);

    public ValueTask PrefetchAsync(IEnumerable<string> ids) => stored?.PrefetchAsync(ids) ?? ValueTask.CompletedTask;

    public async ValueTask<TState> DecideAsync<TState, TEvent>(string id, Func<TState, Decision<TEvent>> decide)
        where TState : IStreamState<TState, TEvent>, new()
        where TEvent : class
    {
        var state = await LoadAsync<TState>(id);
        foreach (var fact in decide(state).Events)
        {
            _states[id] = state = state.Fold(fact);
            _events.Add((id, fact));
        }

        return state;
    }
}
