using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.PriceHistoryUploaded>;

namespace Kilobid.Operations.Decisions;

/// <summary>The uploaded prices that stand for a location and day, so that an upload that will not count can be told.</summary>
internal sealed record UploadedPrices : IStreamState<UploadedPrices, PriceHistoryUploaded>
{
    /// <summary>By product, and energy's two lists under no name.</summary>
    private ImmutableDictionary<string, (UsdPerMwh[] Prices, Instant KnownAt)> Standing { get; init; } = [];

    public bool DifferFrom(PriceHistoryUploaded other) =>
        Parts(other)
            .Any(part => Standing.TryGetValue(part.Name, out var old) && !old.Prices.SequenceEqual(part.Prices));

    public Decision Decide(PriceHistoryUploaded uploaded) => Decision.RecordIf(Taken(uploaded).Any(), uploaded);

    public UploadedPrices Fold(PriceHistoryUploaded fact) =>
        new()
        {
            Standing = Standing.SetItems(Taken(fact).ToDictionary(one => one.Name, one => (one.Prices, fact.KnownAt))),
        };

    private IEnumerable<(string Name, UsdPerMwh[] Prices)> Taken(PriceHistoryUploaded uploaded) =>
        Parts(uploaded)
            .Where(part =>
                !Standing.TryGetValue(part.Name, out var old)
                || (uploaded.Correction is not null && uploaded.KnownAt > old.KnownAt)
            );

    private static IEnumerable<(string Name, UsdPerMwh[] Prices)> Parts(PriceHistoryUploaded uploaded) =>
        (uploaded.Products ?? [])
            .Select(one => (Name: one.Product, Prices: one.PricesUsdPerMwh.ToArray()))
            .Append((Name: "", Prices: [.. uploaded.DayAheadUsdPerMwh, .. uploaded.RealTimeUsdPerMwh]))
            .Where(part => part.Prices.Length > 0)
            .DistinctBy(part => part.Name);
}
