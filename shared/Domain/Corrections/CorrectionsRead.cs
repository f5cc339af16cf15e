namespace Kilobid.Domain;

/// <summary>
/// How many events of each stream of corrections the decisions after it had. They had none of a stream that no such
/// event names, so an audit makes a decision again from what was known then, whatever was corrected later.
/// </summary>
[WireName("corrections-read.v1")]
public sealed record CorrectionsRead(ImmutableSortedDictionary<string, long> Streams)
    : IForecastingEvent, IDispatchEvent, ILearningEvent
{
    private const string Ending = "/corrections";

    public static CorrectionsRead None { get; } =
        new(ImmutableSortedDictionary.Create<string, long>(StringComparer.Ordinal));

    /// <summary>The stream that corrects another, or a site's history.</summary>
    public static string StreamOf(string corrected) => corrected + Ending;

    /// <summary>Null for any other stream.</summary>
    public long? EventsOf(string id) =>
        id.EndsWith(Ending, StringComparison.Ordinal) ? Streams.GetValueOrDefault(id) : null;

    public CorrectionsRead With(CorrectionsRead later) => new(Streams.SetItems(later.Streams));

    /// <summary>A decision, after a note of the corrections that it had and that were not noted before.</summary>
    public Decision<TEvent> Note<TEvent>(IEnumerable<string> loaded, Func<string, long> eventsOf, Decision<TEvent> made)
        where TEvent : class
    {
        var grown = made.Events.IsEmpty ? [] : loaded.Where(id => EventsOf(id) < eventsOf(id)).Distinct().ToArray();
        return grown.Length == 0
            ? made
            : Decision<TEvent>.Record((TEvent)(object)new CorrectionsRead(
                grown.ToImmutableSortedDictionary(id => id, eventsOf, StringComparer.Ordinal)
            )) + made;
    }
}
