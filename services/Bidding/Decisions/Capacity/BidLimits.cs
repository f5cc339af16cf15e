using Kilobid.Optimization;

namespace Kilobid.Bidding.Decisions;

/// <summary>What a site's connection and bill leave its battery in one hour of a delivery day.</summary>
/// <param name="Room">What the grid connection leaves it.</param>
/// <param name="IsCurtailed">Generation may exceed the export limit, so discharging would only curtail more.</param>
/// <param name="Rates">
/// What the tariff adds to the price of a MWh that is charged, and of one that is discharged.
/// </param>
/// <param name="PeakKw">The battery power that would raise a billed peak; infinite without a demand charge.</param>
internal sealed record BidLimits(PowerRange Room, bool IsCurtailed, (double Buy, double Sell) Rates, double PeakKw)
{
    /// <summary>The room in which it raises no peak, by discharging if it has to.</summary>
    public PowerRange UnderPeak => Room with { MostKw = Room.Nearest(PeakKw) };

    public bool HasPeak => double.IsFinite(PeakKw);

    /// <summary>A battery that may have to hold a peak is kept wholly for that, which is worth far more.</summary>
    public bool Allows(ServiceDirection direction) =>
        PeakKw >= 0 && (!IsCurtailed || direction == ServiceDirection.Down);
}
