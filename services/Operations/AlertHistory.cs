using Kilobid.Hosting;

namespace Kilobid.Operations;

/// <summary>A row for each time that an alert was raised or cleared.</summary>
internal static class AlertHistory
{
    public static ReadModel Model { get; } = ReadModel.Of("alerts", (AlertChanged e) => new { e.Kind, e.KnownAt });
}
