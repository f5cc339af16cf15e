namespace Kilobid.Domain;

/// <summary>What a stream's family of events adds up to. A new instance is the state of an empty stream.</summary>
public interface IStreamState<out TSelf, in TEvent> : IStreamState<TSelf>
{
    /// <summary>Records an event. It holds no rules.</summary>
    TSelf Fold(TEvent fact);

    TSelf IStreamState<TSelf>.FoldStored(object stored) =>
        Fold(stored is TEvent fact ? fact : throw StreamState.Foreign(stored));
}

/// <summary>A state as the store sees it, which reads events before it knows their family.</summary>
public interface IStreamState<out TSelf>
{
    TSelf FoldStored(object stored);
}

public static class StreamState
{
    public static TState FoldAll<TState>(this TState state, IEnumerable<object> facts)
        where TState : IStreamState<TState> => facts.Aggregate(state, (folded, fact) => folded.FoldStored(fact));

    /// <summary>For an event that its stream never stores.</summary>
    public static InvalidOperationException Foreign(object fact) =>
        new($"A {WireNameAttribute.Of(fact.GetType())} does not belong in this stream.");
}
