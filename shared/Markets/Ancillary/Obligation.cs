namespace Kilobid.Markets;

/// <summary>What awards ask of a battery while they are held: sums over products, at its terminals.</summary>
/// <param name="UpKw">Σ up r, as is the next for down. A product that goes both ways counts in each.</param>
/// <param name="UpKwh">Σ up r T, as is the next for down.</param>
/// <param name="DeployedKw">Σ down δ r − Σ up δ r: what being called adds to the set-point, on average.</param>
public readonly record struct Obligation(double UpKw, double DownKw, double UpKwh, double DownKwh, double DeployedKw)
{
    // Powers are cut to whole watts, which alone is no shortfall. In kW or kWh.
    private const double Rounding = 0.005;

    public static Obligation operator +(Obligation a, Obligation b) =>
        new(
            a.UpKw + b.UpKw,
            a.DownKw + b.DownKw,
            a.UpKwh + b.UpKwh,
            a.DownKwh + b.DownKwh,
            a.DeployedKw + b.DeployedKw
        );

    public static Obligation Of(AncillaryService service, double kw)
    {
        var (up, down) = (
            service.Direction == ServiceDirection.Down ? 0 : kw,
            service.Direction == ServiceDirection.Up ? 0 : kw
        );
        var hours = service.SustainMinutes / 60.0;
        return new(up, down, up * hours, down * hours, (down - up) * service.DeployedShare);
    }

    /// <summary>Awards of products that are not listed ask nothing.</summary>
    public static Obligation Of(ImmutableArray<AncillaryService> services, ImmutableArray<HeldAward>? awards)
    {
        var sum = default(Obligation);
        foreach (var award in awards ?? [])
        {
            foreach (var service in services)
                sum += service.Name == award.Product ? Of(service, award.Kw.ToDouble()) : default;
        }
        return sum;
    }

    /// <summary>Whether the rules on power and on energy both held, each way.</summary>
    public bool IsMetBy(Headroom room) =>
        IsMet(UpKw, room.UpKw.ToDouble())
        && IsMet(DownKw, room.DownKw.ToDouble())
        && IsMet(UpKwh, room.UpKwh.ToDouble())
        && IsMet(DownKwh, room.DownKwh.ToDouble());

    /// <summary>One rule in one direction, in kW or kWh.</summary>
    public static bool IsMet(double asked, double spare) => asked <= spare + Rounding;
}
