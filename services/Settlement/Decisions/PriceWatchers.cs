using Decision = Kilobid.Domain.Decision<Kilobid.Settlement.Decisions.PricesWatched>;

namespace Kilobid.Settlement.Decisions;

/// <summary>The sites to tell of a day's new prices. Apart from the prices, so that a large fleet does not swell those.</summary>
internal sealed record PriceWatchers : IStreamState<PriceWatchers, PricesWatched>
{
    private ImmutableSortedSet<string> Sites { get; init; } = ImmutableSortedSet.Create<string>(StringComparer.Ordinal);

    public static string StreamOf(PricingPoint point, LocalDate day) => $"{StreamId.Of(point, day)}/watchers";

    /// <summary>It is told at once, as a price may have come since it looked.</summary>
    public Decision Decide(PricesWatched watched) =>
        Sites.Contains(watched.By) ? Decision.Nothing : new([watched], [new PricesChanged(watched.By, watched.Day)]);

    public Decision TellAll(LocalDate day) => new([], [.. Sites.Select(site => new PricesChanged(site, day))]);

    public PriceWatchers Fold(PricesWatched fact) => new() { Sites = Sites.Add(fact.By) };
}
