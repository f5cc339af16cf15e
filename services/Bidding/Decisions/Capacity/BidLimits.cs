using Kilobid.Optimization;

namespace Kilobid.Bidding.Decisions;

/// <summary>What a site's connection and bill leave its battery on a delivery day, by hour.</summary>
/// <param name="IsRun">The battery will follow its schedule, so it trades energy at the day-ahead price.</param>
/// <param name="Rates">
/// What the tariff adds to the price of a MWh that is charged, and of one that is discharged.
/// </param>
internal sealed record BidLimits(PowerRange[] Room, bool IsRun, (double Buy, double Sell)[] Rates, PeakRoom[] Peaks)
{
    /// <summary>The room, with no charging above a target peak.</summary>
    public PowerRange[] UnderTargets() =>
        [
            .. Room.Select(
                (room, hour) =>
                    room with
                    {
                        MostKw = room.Nearest(
                            Peaks.Min(peak => (double?)Math.Max(0, peak.RoomKw[hour])) ?? room.MostKw
                        ),
                    }
            ),
        ];
}
