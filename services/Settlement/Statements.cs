using Kilobid.Hosting;

namespace Kilobid.Settlement;

/// <summary>A row for each version, so that a fleet's statement need not read every reading and price.</summary>
internal static class Statements
{
    public static ReadModel Model { get; } =
        ReadModel.Of(
            "statements",
            (DaySettled e) => new { e.Site, e.Day, e.Version, e.Status, e.DayAheadUsd, e.RealTimeUsd, e.KnownAt }
        );
}
