using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IDeviceEvent>;

namespace Kilobid.Gateway.Decisions;

/// <summary>A set-point as it goes to a device, with the limits on the meter that are in force.</summary>
internal static class DeviceMessages
{
    public static Decision Send(
        SetPointSent sent,
        Site site,
        MarketInterval interval,
        Instant expiresAt,
        Instant now
    ) =>
        new(
            [sent],
            [
                ToDevice(sent, site, interval, expiresAt),
                new SetPointDelivered(site.Name, interval, sent.SetPointKw, now),
            ]
        );

    public static DeviceSetPoint ToDevice(SetPointSent sent, Site site, MarketInterval interval, Instant expiresAt) =>
        new(site.Name, interval.Start, expiresAt, sent.SetPointKw)
        {
            Curve = sent.Curve,
            ImportLimitKw = ((Kilowatts?[])[sent.ImportLimitKw, site.Grid?.ImportLimitKw]).MinBy(limit => limit?.Value),
            ExportLimitKw = sent.ExportLimitKw ?? site.Grid?.ExportLimitKw,
            Awards = sent.Awards,
            AwardsExpireAt = sent is { Awards: not null, ExpiresAt: null }
                ? Commitment.AwardsExpireAt(site.Market, expiresAt)
                : null,
        };
}
