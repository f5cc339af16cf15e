using Kilobid.Hosting;

namespace Kilobid.Operations.Alerts;

/// <summary>A row for each time that an alert was raised or cleared, and for each acknowledgement.</summary>
internal static class AlertHistory
{
    public static ReadModel Model { get; } = ReadModel.Of("alerts", (AlertChanged e) => new { e.Kind, e.KnownAt });

    public static ReadModel Acknowledgements { get; } =
        ReadModel.Of("acknowledgements", (AlertAcknowledged e) => new { e.Kind, e.KnownAt });
}
