namespace Kilobid.Forecasting.Decisions;

/// <summary>The stream, of one event, that holds the summary of a site's whole day.</summary>
internal sealed record StoredSummary : IStreamState<StoredSummary, DaySummarized>
{
    public DaySummarized? Summary { get; private init; }

    public static string StreamOf(string site, LocalDate day) => $"{StreamId.Of(site, day)}/digest";

    public Decision<DaySummarized> Decide(DaySummarized summary) =>
        Decision<DaySummarized>.RecordIf(Summary is null, summary);

    public StoredSummary Fold(DaySummarized fact) => new() { Summary = fact };
}
