using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.PriceHistoryUploaded>;

namespace Kilobid.Operations.Decisions;

/// <summary>The prices that were first uploaded for a location and day, so that an upload that will not count can be told.</summary>
internal sealed record UploadedPrices : IStreamState<UploadedPrices, PriceHistoryUploaded>
{
    private PriceHistoryUploaded? First { get; init; }

    public bool DifferFrom(PriceHistoryUploaded other) =>
        First is not null
        && !(
            First.DayAheadUsdPerMwh.SequenceEqual(other.DayAheadUsdPerMwh)
            && First.RealTimeUsdPerMwh.SequenceEqual(other.RealTimeUsdPerMwh)
        );

    public Decision Decide(PriceHistoryUploaded uploaded) => Decision.RecordIf(First is null, uploaded);

    public UploadedPrices Fold(PriceHistoryUploaded fact) => new() { First = fact };
}
