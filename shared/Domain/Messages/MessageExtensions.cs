using System.Reflection;
using System.Text.Json;

namespace Kilobid.Domain;

public static class MessageExtensions
{
    private static readonly JsonSerializerOptions Shared = ContractJson.CreateOptions();

    extension(ContractJson)
    {
        public static JsonSerializerOptions Options => Shared;
    }

    extension(WireNameAttribute)
    {
        /// <summary>A wrapper's name comes before that of what it wraps.</summary>
        public static string Of(Type type) =>
            string.Join(
                '.',
                type.GenericTypeArguments.Select(Of)
                    .Prepend(
                        type.GetCustomAttribute<WireNameAttribute>()?.Name
                            ?? throw new InvalidOperationException($"{type} has no wire name.")
                    )
            );
    }

    extension(ResourcePower power)
    {
        public Kilowatts NetLoadKw => power.LoadKw - power.SolarKw - power.WindKw;
    }

    extension(DeviceReading reading)
    {
        public ResourcePower Power =>
            new(reading.LoadKw ?? default, reading.SolarKw ?? default, reading.WindKw ?? default);

        /// <summary>With what was curtailed given back to solar or, where there is none, to wind.</summary>
        public ResourcePower Uncurtailed =>
            reading.SolarKw?.Value > 0 || reading.WindKw is null
                ? reading.Power with { SolarKw = reading.Power.SolarKw + (reading.CurtailedKw ?? default) }
                : reading.Power with { WindKw = reading.Power.WindKw + (reading.CurtailedKw ?? default) };

        /// <summary>At another time, with the device's own kept.</summary>
        public DeviceReading MovedTo(Instant at) =>
            at == reading.MeasuredAt
                ? reading
                : reading with { MeasuredAt = at, DeviceTime = reading.DeviceTime ?? reading.MeasuredAt };
    }

    extension(DeviceSetPoint setPoint)
    {
        /// <summary>Of a site's set-points the highest holds, whichever came last.</summary>
        public (Instant, int) Order => (setPoint.StartsAt, setPoint.Revision);

        /// <summary>From then on it means nothing to a device.</summary>
        public Instant HoldsUntil => setPoint.AwardsExpireAt ?? setPoint.ExpiresAt;

        public SetPointPublished Published(Market market, Instant now) =>
            new(setPoint.Site, market.IntervalAt(setPoint.StartsAt), setPoint.SetPointKw, setPoint.ExpiresAt, now);
    }

    extension(ImmutableArray<CapacityOffer>? blocks)
    {
        public bool IsSameAs(ImmutableArray<CapacityOffer>? others) =>
            (blocks ?? []).Length == (others ?? []).Length
            && (blocks ?? []).Zip(others ?? []).All(pair =>
                (pair.First.Hour, pair.First.Kw) == (pair.Second.Hour, pair.Second.Kw)
                && pair.First.Prices.SequenceEqual(pair.Second.Prices)
            );
    }

    extension(HourForecast hour)
    {
        /// <summary>The mean of real-time less day-ahead price, in USD/MWh.</summary>
        public double ExpectedSpread =>
            (double)(hour.SpreadUsdPerMwh?.Value ?? (hour.RealTimeUsdPerMwh.Value - hour.DayAheadUsdPerMwh.Value));
    }
}
