using System.Diagnostics;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Kilobid.LocalHost.Servers;
using MQTTnet;

namespace Kilobid.Tests.Support;

/// <summary>A real broker that takes only TLS and a password, and keeps sessions as docs/feeds.md says.</summary>
internal sealed class Mosquitto : IDisposable
{
    private const string User = "kilobid";
    public const string Password = "synthetic-mqtt-password";

    private readonly Scratch _scratch = new();
    private readonly int _port = Loopback.FreePorts(1)[0];
    private Process? _process;

    public (string, string)[] Settings =>
        [
            ("Mqtt:Url", $"mqtts://127.0.0.1:{_port}"),
            ("Mqtt:User", User),
            ("Mqtt:Password", Password),
            ("Mqtt:CaFile", _scratch["server.pem"]),
        ];

    /// <returns>A client that is connected to it.</returns>
    public async Task<IMqttClient> StartAsync()
    {
        using var key = RSA.Create(2048);
        var (request, names) = (
            new CertificateRequest("CN=127.0.0.1", key, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1),
            new SubjectAlternativeNameBuilder()
        );
        names.AddIpAddress(System.Net.IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        using var certificate = request.CreateSelfSigned(
            DateTimeOffset.UtcNow.AddDays(-1),
            DateTimeOffset.UtcNow.AddDays(1)
        );
        (
            await Command
                .StartProgram("mosquitto_passwd", ["-c", "-b", _scratch["passwords"], User, Password])
                .FinishAsync()
        ).Succeeded();
        _scratch.Write(
            "mosquitto.conf",
            $"""
            user {Environment.UserName}
            log_dest none
            persistence true
            persistence_location {_scratch.Directory}/
            autosave_interval 30
            max_queued_messages 1000000
            password_file {_scratch["passwords"]}
            listener {_port} 127.0.0.1
            certfile {_scratch.Write("server.pem", certificate.ExportCertificatePem())}
            keyfile {_scratch.Write("server.key", key.ExportPkcs8PrivateKeyPem())}

            """
        );

        var (client, thumbprint) = (new MqttClientFactory().CreateMqttClient(), certificate.GetCertHashString());
        var options = new MqttClientOptionsBuilder()
            .WithTcpServer("127.0.0.1", _port)
            .WithCredentials(User, Password)
            .WithTlsOptions(tls =>
                tls.UseTls()
                    .WithCertificateValidationHandler(shown => shown.Certificate.GetCertHashString() == thumbprint)
            )
            .Build();
        await RunAsync(client, options);
        return client;
    }

    /// <summary>Stops it in good order and starts it on what it saved. The client is connected again.</summary>
    public async Task RestartAsync(IMqttClient client)
    {
        await client.DisconnectAsync();
        await SignalAsync("TERM");
        await _process!.FinishAsync();
        await RunAsync(client, client.Options);
    }

    public Task SignalAsync(string signal) => _process!.SignalAsync(signal);

    public void Dispose()
    {
        _process?.Kill();
        _process?.Dispose();
        _scratch.Dispose();
    }

    private async Task RunAsync(IMqttClient client, MqttClientOptions options)
    {
        _process = Command.StartProgram("/usr/sbin/mosquitto", ["-c", _scratch["mosquitto.conf"]]);
        await Command.EventuallyAsync("Mosquitto answers", async () =>
        {
            await ((Task)client.ConnectAsync(options, Cancel)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return client.IsConnected;
        });
    }
}
