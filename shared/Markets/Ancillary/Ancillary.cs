namespace Kilobid.Markets;

/// <summary>What awards of regulation and reserves do to a battery, and whether it could have delivered them.</summary>
public static class Ancillary
{
    /// <summary>That of a battery that would not have answered a call: one that is held, out or without awards.</summary>
    public static Headroom NoHeadroom { get; } = new(default, default, default, default);

    /// <summary>A battery that sent nothing for an interval that was metered had nothing to spare.</summary>
    public static Headroom? OrNone(Headroom? read, bool isMetered) => read ?? (isMetered ? NoHeadroom : null);

    /// <summary>The awards of an hour that are not zero, in the order of the products; null if there are none.</summary>
    public static ImmutableArray<HeldAward>? In(
        this ImmutableArray<ProductAward>? awards,
        ImmutableArray<AncillaryService> services,
        int hour
    ) =>
        OrNull([
            .. from service in services
            let kw = awards.KwOf(service.Name, hour)
            where kw.Value > 0
            select new HeldAward(service.Name, service.Direction, kw),
        ]);

    /// <summary>A product that is left out cleared nothing.</summary>
    public static Kilowatts KwOf(this ImmutableArray<ProductAward>? awards, string product, int hour)
    {
        foreach (var award in awards ?? [])
        {
            if (award.Product == product)
                return award.ClearedKw.ElementAtOrDefault(hour);
        }
        return default;
    }

    /// <summary>What the battery is asked to run at: the set-point, and the deployed share of each award.</summary>
    public static Kilowatts Deployed(Site site, Kilowatts setPointKw, ImmutableArray<HeldAward>? awards) =>
        awards is null ? setPointKw : setPointKw + Kilowatts.Round(Obligation.Of(site.Products, awards).DeployedKw);

    /// <summary>What a battery had to spare around its set-point in an interval.</summary>
    /// <param name="site">As it is derated, if it is.</param>
    /// <param name="netLoadKw">The meter less the battery.</param>
    public static Headroom HeadroomOf(
        Site site,
        Kilowatts setPointKw,
        Kilowatts netLoadKw,
        KilowattHours startKwh,
        KilowattHours endKwh
    )
    {
        if (site.Battery is not { } battery)
            return NoHeadroom;
        Kilowatts Spare(Kilowatts ratedKw, Kilowatts? gridKw) =>
            new(Math.Max(0, Math.Min(ratedKw.Value, gridKw?.Value ?? ratedKw.Value)));
        var (meterKw, start, end) = (netLoadKw + setPointKw, startKwh.ToDouble(), endKwh.ToDouble());
        return new(
            Spare(battery.PowerKw + setPointKw, site.Grid?.ExportLimitKw + meterKw),
            Spare(battery.MostChargeKw - setPointKw, site.Grid?.ImportLimitKw - meterKw),
            Size((Math.Min(start, end) - battery.FloorKwh) * battery.DischargeEfficiency),
            Size((battery.CeilingKwh - Math.Max(start, end)) / battery.ChargeEfficiency)
        );
    }

    /// <summary>Awards, each cut by one share for its direction until all fit the headroom; null if none is left.</summary>
    public static ImmutableArray<HeldAward>? Within(this ImmutableArray<HeldAward>? awards, Site site, Headroom room)
    {
        var asked = Obligation.Of(site.Products, awards);
        if (asked.IsMetBy(room))
            return awards;
        static double Share(double has, double needs) => needs > has ? has / needs : 1;
        var (up, down) = (
            Math.Min(Share(room.UpKw.ToDouble(), asked.UpKw), Share(room.UpKwh.ToDouble(), asked.UpKwh)),
            Math.Min(Share(room.DownKw.ToDouble(), asked.DownKw), Share(room.DownKwh.ToDouble(), asked.DownKwh))
        );
        return awards.Times(up, down);
    }

    /// <summary>A share of the awards that go up, and one of those that go down; null if none is left.</summary>
    public static ImmutableArray<HeldAward>? Times(this ImmutableArray<HeldAward>? awards, double up, double down) =>
        OrNull([
            .. from award in awards ?? []
            let share = award.Direction switch
            {
                ServiceDirection.Up => up,
                ServiceDirection.Down => down,
                _ => Math.Min(up, down),
            }
            let kw = Kilowatts.TowardIdle(share * award.Kw.ToDouble())
            where kw.Value > 0
            select award with
            {
                Kw = kw,
            },
        ]);

    private static ImmutableArray<HeldAward>? OrNull(ImmutableArray<HeldAward> awards) => awards.IsEmpty ? null : awards;

    private static KilowattHours Size(double kwh) => new(Resolution.ToDecimal(Math.Max(0, kwh), 3));
}
