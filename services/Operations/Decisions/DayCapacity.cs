using Kilobid.Markets;

namespace Kilobid.Operations.Decisions;

/// <summary>What a day's awards of regulation and reserves hold of the battery. What is not known is null.</summary>
/// <param name="Awards">For each of the site's products; empty until the day's award has come.</param>
/// <param name="FloorKwh">By hour, the least stored energy that the awards allow: floor + Σ up r T / η_d.</param>
/// <param name="CeilingKwh">By hour, the most: ceiling − Σ down r T η_c.</param>
/// <param name="IsShortfall">By interval.</param>
/// <param name="PayUsd">By interval, as a cost: it is negative, and a part of the interval's cost.</param>
internal sealed record DayCapacity(
    ImmutableArray<ProductAward> Awards,
    ImmutableArray<KilowattHours?> FloorKwh,
    ImmutableArray<KilowattHours?> CeilingKwh,
    ImmutableArray<bool?> IsShortfall,
    ImmutableArray<Usd?> PayUsd
)
{
    /// <summary>Null if the site sells none.</summary>
    public static DayCapacity? Of(Site site, AncillaryDay? sold)
    {
        if (sold is null || site.Battery is not { } battery)
            return null;
        var hours = Enumerable.Range(0, sold.Day.Hours).ToArray();
        var intervals = new TradedDay(site.Market, sold.Day, _ => default) { Ancillary = sold }.Intervals();
        ProductAward Awarded(AncillaryService product, int place) =>
            new(product.Name, [.. hours.Select(hour => sold.AwardKw(place, hour) ?? default)]);
        ImmutableArray<KilowattHours?> Limits(Func<Obligation, double> kwh) =>
            [
                .. hours.Select(hour =>
                    sold.Asked(hour) is { } asked ? KilowattHours.Round(kwh(asked)) : (KilowattHours?)null
                ),
            ];
        return new(
            sold.Asked(0) is null ? [] : [.. sold.Products.Select(Awarded)],
            Limits(asked => battery.FloorKwh + (asked.UpKwh / battery.DischargeEfficiency)),
            Limits(asked => battery.CeilingKwh - (asked.DownKwh * battery.ChargeEfficiency)),
            [.. Enumerable.Range(0, sold.Day.Intervals).Select(i => !sold.IsDeliverable(i))],
            [.. intervals.Select(one => DaySeries.Fine(one[ChargeLine.Ancillary]))]
        );
    }
}
