using System.Security.Cryptography.X509Certificates;
using Kilobid.Hosting;
using MQTTnet;
using MQTTnet.Formatter;

namespace Kilobid.Gateway.Adapters;

/// <summary>How to reach the MQTT broker, and under which name it keeps Kilobid's session.</summary>
internal static class MqttSettings
{
    /// <summary>Null if no broker is named.</summary>
    /// <exception cref="InputException">A setting is wrong.</exception>
    public static MqttClientOptions? Read(AdapterSettings settings)
    {
        if (settings["Mqtt:Url"] is not { } text)
            return null;
        if (
            !Uri.TryCreate(text, UriKind.Absolute, out var address)
            || address.UserInfo.Length > 0
            || !(address.Scheme == "mqtts" || (address.Scheme == "mqtt" && address.IsLoopback))
        )
        {
            throw new InputException(
                $"{AdapterSettings.Variable("Mqtt:Url")} must be mqtts://host:8883, or mqtt:// on this machine, "
                    + "with the user and password in settings of their own."
            );
        }

        var isSecure = address.Scheme == "mqtts";
        var usualPort = isSecure ? 8883 : 1883;
        var builder = new MqttClientOptionsBuilder()
            .WithTcpServer(address.IdnHost, address.Port > 0 ? address.Port : usualPort)
            .WithProtocolVersion(MqttProtocolVersion.V311)
            .WithCleanSession(false)
            .WithTimeout(TimeSpan.FromSeconds(settings.Number("TimeoutSeconds", 10)));
        if (settings["Mqtt:User"] is { } user)
            builder.WithCredentials(user, settings["Mqtt:Password"]);
        if (isSecure)
        {
            var authority = settings.Authority("Mqtt:CaFile");
            builder.WithTlsOptions(tls =>
            {
                tls.UseTls().WithTargetHost(address.IdnHost);
                if (authority is not null)
                    tls.WithTrustChain(authority).WithRevocationMode(X509RevocationMode.NoCheck);
            });
        }
        return builder.Build();
    }

    /// <summary>
    /// Made from the microsecond at which the first site was added. So every replica has the same, also after a
    /// restore, and another installation on the same broker has another.
    /// </summary>
    public static async Task<string> ClientIdAsync(AdapterContext context, CancellationToken cancel)
    {
        if (context.Settings["Mqtt:ClientId"] is { } given)
            return given;
        var changes = await Roster.Model.LatestAsync<SiteConfigured>(context.Store, "known_at", cancel);
        var first = changes.Select(change => change.KnownAt).DefaultIfEmpty().Min();
        return $"kilobid-{first.ToUnixTimeTicks() / TimeSpan.TicksPerMicrosecond:x}";
    }
}
