namespace Kilobid.Contracts;

/// <summary>What a stream's events add up to. A new instance is the state of an empty stream.</summary>
internal interface IStreamState<out TSelf>
    where TSelf : IStreamState<TSelf>, new()
{
    /// <summary>Records an event. It holds no rules and never refuses.</summary>
    TSelf Fold(object fact);
}

internal static class StreamState
{
    public static TState FoldAll<TState>(this TState state, IEnumerable<object> facts)
        where TState : IStreamState<TState>, new() => facts.Aggregate(state, (folded, fact) => folded.Fold(fact));
}
