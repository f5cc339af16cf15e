using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.PriceHistoryUploaded>;

namespace Kilobid.Operations.Decisions;

/// <summary>The uploaded prices that stand for a location and day, so that an upload that will not count can be told.</summary>
internal sealed record UploadedPrices : IStreamState<UploadedPrices, PriceHistoryUploaded>
{
    private PriceHistoryUploaded? Standing { get; init; }

    public bool DifferFrom(PriceHistoryUploaded other) =>
        Standing is not null
        && !(
            Standing.DayAheadUsdPerMwh.SequenceEqual(other.DayAheadUsdPerMwh)
            && Standing.RealTimeUsdPerMwh.SequenceEqual(other.RealTimeUsdPerMwh)
        );

    public Decision Decide(PriceHistoryUploaded uploaded) =>
        Decision.RecordIf(
            Standing is null || (uploaded.Correction is not null && uploaded.KnownAt > Standing.KnownAt),
            uploaded
        );

    public UploadedPrices Fold(PriceHistoryUploaded fact) => new() { Standing = fact };
}
