namespace Kilobid.Dispatch.Decisions;

/// <summary>A site's awards of regulation and reserves, as far as they are known.</summary>
/// <param name="NextDay">Null until the next day's results have come.</param>
internal readonly record struct DayAwards(ImmutableArray<ProductAward>? ThisDay, NextAwardNoted? NextDay = null);

/// <summary>The next day's awards, which this day's last hours get ready for.</summary>
/// <param name="Services">That day's products, which need not be this one's.</param>
/// <param name="Revision">That of the award; −1 if the next day is known to have none.</param>
[WireName("next-award-noted.v1")]
internal sealed record NextAwardNoted(
    ImmutableArray<AncillaryService> Services,
    ImmutableArray<ProductAward> Products,
    int Revision
) : IDispatchEvent;
