using Kilobid.Settlement.Decisions;

namespace Kilobid.Backtesting;

/// <summary>What a site did on a day, by interval, whether a backtest or the services played it.</summary>
/// <param name="Bid">By hour; empty if none stood at the gate.</param>
/// <param name="StoredKwh">At each interval's end.</param>
/// <param name="ShortfallKw">How far beyond a grid limit each set-point was planned.</param>
internal sealed record PlayedDay(
    TwoSettlement Settlement,
    ImmutableArray<HourBid> Bid,
    Kilowatts[] SetPointKw,
    Kilowatts[] BatteryKw,
    KilowattHours[] StoredKwh,
    double[] ShortfallKw
)
{
    public MarketDay Day => Settlement.Day;

    public Kilowatts NetLoadKw(int interval) => Settlement.MeteredKw[interval] - BatteryKw[interval];
}
