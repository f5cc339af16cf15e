namespace Kilobid.Markets;

/// <summary>−price × award, in the intervals in which the awards were deliverable. Each product has a line.</summary>
internal sealed class AncillaryPay(string name = ChargeLine.Ancillary, int product = 0) : ICharge
{
    public string Name => name;

    public IEnumerable<ICharge> LinesOf(TradedDay day) =>
        day.Ancillary?.Products.Select((one, index) => new AncillaryPay(ChargeLine.Of(one.Name), index)) ?? [];

    public decimal? UsdPerHour(TradedDay day, int interval) => -day.Ancillary?.PaidUsdPerHour(product, interval);
}
