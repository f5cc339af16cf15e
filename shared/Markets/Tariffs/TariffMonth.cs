namespace Kilobid.Markets;

/// <summary>A month's bill under a tariff, as the sum of its days' lines.</summary>
/// <param name="Month">Its first day.</param>
/// <param name="Usage">As metered on those days, with no prior peak and no ratchet.</param>
public sealed record TariffMonth(LocalDate Month, TariffUsage Usage, TariffCharges Charges)
{
    /// <summary>The same if the battery had stood idle; null for a site without one.</summary>
    public TariffMonth? WithoutBattery { get; private init; }

    public bool IsPartial => Usage.Days < Month.DaysInMonth;

    /// <summary>The months of one site's days, in order. Days without a tariff are left out.</summary>
    public static ImmutableArray<TariffMonth> Of(IEnumerable<DayStatement> days) =>
        [
            .. from day in days
            where day.Tariff is not null
            group day.Tariff! by day.Day.StartOfMonth into month
            orderby month.Key
            select Of(month.Key, month) with
            {
                WithoutBattery = month.Any(day => day.WithoutBattery is not null)
                    ? Of(month.Key, month.Select(day => day.WithoutBattery ?? day))
                    : null,
            },
        ];

    internal static TariffMonth Of(LocalDate month, IEnumerable<TariffDay> days) =>
        days.Aggregate(new TariffMonth(month, TariffUsage.None, default), (sum, day) =>
            new(month, sum.Usage + day.Usage, sum.Charges + day.Charges)
        );
}
