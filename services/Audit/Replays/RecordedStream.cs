namespace Kilobid.Audit.Replays;

/// <summary>An event, and where it stands.</summary>
internal sealed record Cited(string Service, string Stream, long Version, object Fact)
{
    public string Type => WireNameAttribute.Of(Fact.GetType());

    public override string ToString() => $"{Service} {Stream} #{Version}";
}

/// <summary>The events of a stream that could be read.</summary>
internal sealed class RecordedStream(Cited[] events)
{
    private object? _state;

    public Cited[] Events => events;
    public IEnumerable<object> Facts => events.Select(cited => cited.Fact);

    public IEnumerable<Cited> Of<T>(Func<T, bool>? which = null) =>
        events.Where(cited => cited.Fact is T fact && which?.Invoke(fact) != false);

    public TState State<TState>()
        where TState : IStreamState<TState>, new() => (TState)(_state ??= new TState().FoldAll(Facts));
}
