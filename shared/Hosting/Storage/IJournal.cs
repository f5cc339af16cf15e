namespace Kilobid.Hosting;

/// <summary>Streams that can be decided on.</summary>
public interface IJournal : IStreams
{
    /// <summary>Loads a stream, decides on its state, and carries that out.</summary>
    /// <returns>The new state.</returns>
    ValueTask<TState> DecideAsync<TState, TEvent>(string id, Func<TState, Decision<TEvent>> decide)
        where TState : IStreamState<TState, TEvent>, new()
        where TEvent : class;
}
