using System.Threading.Channels;
using MQTTnet;
using MQTTnet.Protocol;

namespace Kilobid.Gateway.Adapters;

/// <summary>
/// One connection to the broker, on which every operation has a time limit. MQTTnet keeps its own limit only when it is
/// given no cancellation token.
/// </summary>
internal sealed class MqttConnection : IAsyncDisposable
{
    private const MqttQualityOfServiceLevel AtLeastOnce = MqttQualityOfServiceLevel.AtLeastOnce;

    private readonly IMqttClient _client = new MqttClientFactory().CreateMqttClient();
    private readonly Channel<MqttApplicationMessageReceivedEventArgs> _received =
        Channel.CreateUnbounded<MqttApplicationMessageReceivedEventArgs>();
    private readonly MqttClientOptions _options;

    public MqttConnection(MqttClientOptions options)
    {
        _options = options;
        _client.ApplicationMessageReceivedAsync += message =>
        {
            message.AutoAcknowledge = false;
            return Task.FromResult(_received.Writer.TryWrite(message));
        };
        _client.DisconnectedAsync += _ => Task.FromResult(_received.Writer.TryComplete());
    }

    /// <summary>It ends with the connection. What is not acknowledged by then comes again on the next.</summary>
    public ChannelReader<MqttApplicationMessageReceivedEventArgs> Received => _received.Reader;

    public Task ConnectAsync(CancellationToken cancel) =>
        WithinLimitAsync(
            async limit =>
            {
                var answer = (await _client.ConnectAsync(_options, limit)).ResultCode;
                if (answer != MqttClientConnectResultCode.Success)
                    throw new IOException($"It answers {answer}.");
            },
            cancel
        );

    public Task SubscribeAsync(string topics, CancellationToken cancel) =>
        WithinLimitAsync(
            async limit =>
            {
                var answer = (await _client.SubscribeAsync(topics, AtLeastOnce, limit)).Items.Single().ResultCode;
                if (answer > MqttClientSubscribeResultCode.GrantedQoS2)
                    throw new IOException($"It refuses the subscription to {topics}.");
            },
            cancel
        );

    /// <returns>A task that ends when the broker has acknowledged it.</returns>
    public Task PublishRetainedAsync(string topic, byte[] payload, CancellationToken cancel) =>
        WithinLimitAsync(limit => _client.PublishBinaryAsync(topic, payload, AtLeastOnce, retain: true, limit), cancel);

    public Task AcknowledgeAsync(MqttApplicationMessageReceivedEventArgs message, CancellationToken cancel) =>
        WithinLimitAsync(message.AcknowledgeAsync, cancel);

    public Task PingAsync(CancellationToken cancel) => WithinLimitAsync(_client.PingAsync, cancel);

    public async ValueTask DisposeAsync()
    {
        await WithinLimitAsync(limit => _client.DisconnectAsync(new MqttClientDisconnectOptions(), limit), default)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _client.Dispose();
    }

    private async Task WithinLimitAsync(Func<CancellationToken, Task> operation, CancellationToken cancel)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        limit.CancelAfter(_options.Timeout);
        try
        {
            await operation(limit.Token).WaitAsync(limit.Token);
        }
        catch (Exception) when (limit.IsCancellationRequested)
        {
            cancel.ThrowIfCancellationRequested();
            throw new TimeoutException($"It does not answer within {_options.Timeout.TotalSeconds:0.###} seconds.");
        }
    }
}
