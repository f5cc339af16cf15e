namespace Kilobid.Forecasting.Decisions;

/// <summary>The stream, of one event, that holds the summary of a site's whole day.</summary>
internal sealed record StoredSummary : IStreamState<StoredSummary>
{
    public DaySummarized? Summary { get; private init; }

    public static string StreamOf(string site, LocalDate day) => $"{StreamId.Of(site, day)}/digest";

    public StoredSummary Fold(object fact) => new() { Summary = fact as DaySummarized };
}
