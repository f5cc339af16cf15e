using System.Buffers;
using System.Text.Json;
using Kilobid.Hosting;
using MQTTnet;

namespace Kilobid.Gateway.Adapters;

/// <summary>Reads devices' MQTT messages. A device cannot be told of a refusal, so the operator is.</summary>
internal sealed class MqttReadings(AdapterContext context, Roster roster)
{
    public const string Dependency = "MQTT readings";

    private const int MostBytes = 4 << 20;
    private const int MostSitesNamed = 5;
    private const int MostReasonChars = 200;

    // Long enough that one bad reading among good ones is seen.
    private static readonly Duration ShownFor = Duration.FromMinutes(10);

    private readonly SortedDictionary<string, (string Reason, Instant Last)> _refused = new(StringComparer.Ordinal);

    /// <returns>Null if it is refused or old.</returns>
    public ReadingsReceived? Read(MqttApplicationMessage message)
    {
        // A retained one comes again with every subscription, and its sentAt would pass it off as new.
        if (message.Retain)
            return null;
        var name = message.Topic.Split('/').ElementAtOrDefault(2) ?? message.Topic;
        try
        {
            if (message.Payload.Length > MostBytes)
                throw new InputException($"It is larger than {MostBytes >> 20} MB.");
            var site = roster.Sites.GetValueOrDefault(name) is { Link.Device: DeviceKind.External } known
                ? known.Site
                : throw new InputException("No such site has a device.");
            var telemetry = JsonSerializer.Deserialize<Telemetry>(message.Payload.ToArray(), ContractJson.Options)
                ?? throw new JsonException("It is null.");
            return telemetry.Received(site, context.Clock.Now);
        }
        catch (Exception e)
        {
            // Whatever the fault, for a message that stayed unacknowledged would come first on every connection.
            context.Log.TelemetryRefused(message.Topic, e.Message);
            Refuse(Printable.Of(name, 64), Printable.Of(e.Message, MostReasonChars));
            return null;
        }
    }

    public void Report()
    {
        lock (_refused)
        {
            foreach (var (site, _) in _refused.Where(one => one.Value.Last + ShownFor <= context.Clock.Now).ToArray())
                _refused.Remove(site);
            var (sites, reasons) = (string.Join(", ", _refused.Keys), _refused.Values.Select(one => one.Reason));
            var fault = $"Readings of {sites} are refused. {string.Join(' ', reasons.Distinct())}";
            context.Dependencies.Report(Dependency, _refused.Count == 0 ? null : fault);
        }
    }

    // A site's first reason is kept, so that the fault does not change with every reading.
    private void Refuse(string site, string reason)
    {
        lock (_refused)
        {
            if (_refused.TryGetValue(site, out var first) || _refused.Count < MostSitesNamed)
                _refused[site] = (first.Reason ?? reason, context.Clock.Now);
        }

        Report();
    }
}
