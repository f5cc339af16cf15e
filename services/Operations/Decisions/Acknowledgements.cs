namespace Kilobid.Operations.Decisions;

/// <summary>Who has acknowledged the alerts of a site, or of a part of the system.</summary>
internal sealed record Acknowledgements : IStreamState<Acknowledgements, AlertAcknowledged>
{
    private ImmutableHashSet<AlertAcknowledged> Seen { get; init; } = [];

    public static string StreamOf(string site) => $"{site}/acknowledgements";

    public Decision<AlertAcknowledged> Decide(AlertAcknowledged acknowledged) =>
        Decision<AlertAcknowledged>.RecordIf(!Seen.Contains(acknowledged), acknowledged);

    public Acknowledgements Fold(AlertAcknowledged fact) => this with { Seen = Seen.Add(fact) };
}
