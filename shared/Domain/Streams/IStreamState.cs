namespace Kilobid.Domain;

/// <summary>What a stream's events add up to. A new instance is the state of an empty stream.</summary>
public interface IStreamState<out TSelf>
    where TSelf : IStreamState<TSelf>, new()
{
    /// <summary>Records an event. It holds no rules and never refuses.</summary>
    TSelf Fold(object fact);
}

public static class StreamState
{
    public static TState FoldAll<TState>(this TState state, IEnumerable<object> facts)
        where TState : IStreamState<TState>, new() => facts.Aggregate(state, (folded, fact) => folded.Fold(fact));
}
