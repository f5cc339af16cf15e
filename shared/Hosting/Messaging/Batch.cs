using System.Runtime.InteropServices;
using System.Text.Json;

namespace Kilobid.Hosting;

/// <summary>What travels on the bus: one or more messages of one type, for one partition.</summary>
/// <param name="Type">The messages' wire name.</param>
/// <param name="Messages">A JSON array. Each is read on its own, so that a bad one does not spoil the rest.</param>
public sealed record Batch(Guid Id, string Type, string Partition, JsonElement Messages)
{
    /// <summary>Half of what RabbitMQ 4 takes by default.</summary>
    public const int MostMessageBytes = 8 << 20;

    /// <summary>Of the messages that travel together.</summary>
    public const int MostBytes = 1 << 20;

    private const int MostMessages = 250;

    /// <summary>By its sender's clock, if it says. Only for measuring lag.</summary>
    public DateTimeOffset? PackedAt { get; init; }

    public IEnumerable<IMessage> Open(Type type) =>
        Messages.EnumerateArray().Select(message => (IMessage)message.Deserialize(type, ContractJson.Options)!);

    /// <summary>Stands for a body that is no batch, so that it can be parked.</summary>
    public static Batch Unreadable(string body) =>
        new(Guid.Empty, "unreadable", "", JsonSerializer.SerializeToElement((string[])[body]));

    /// <summary>Why one of its messages can never be sent, if so.</summary>
    public string? WhyTooLarge() =>
        SizeOf(Messages) > MostMessageBytes && Messages.EnumerateArray().Max(SizeOf) is > MostMessageBytes and var bytes
            ? $"A {Type} of {bytes / (double)(1 << 20):0.0} MiB cannot be sent: a message may have "
                + $"{MostMessageBytes >> 20} MiB. Give its content in smaller parts."
            : null;

    /// <summary>In order, as batches of at most <see cref="MostBytes"/>. A larger message travels alone.</summary>
    public IEnumerable<Batch> Split()
    {
        if (SizeOf(Messages) <= MostBytes)
            return [this];
        var (parts, room) = (new List<List<JsonElement>>(), 0);
        foreach (var message in Messages.EnumerateArray())
        {
            if (SizeOf(message) >= room)
            {
                parts.Add([]);
                room = MostBytes - 1;
            }

            parts[^1].Add(message);
            room -= SizeOf(message) + 1;
        }

        return parts.ConvertAll(part =>
            this with { Id = Guid.CreateVersion7(), Messages = JsonSerializer.SerializeToElement(part) }
        );
    }

    /// <summary>Packs messages so that each site's keep their order, and prices go first.</summary>
    /// <exception cref="InputException">One is too large ever to be sent.</exception>
    public static List<Batch> Pack(IEnumerable<IMessage> messages, DateTimeOffset now)
    {
        var loads = new List<(Type Type, string Partition, List<object> Messages)>();
        var open = new Dictionary<(Type, string), int>();
        var lastOfSite = new Dictionary<string, int>();
        foreach (var message in messages.OrderBy(message => message.Site is not null))
        {
            var key = (Type: message.GetType(), Partition: Partitions.Of(message));
            var site = message.Site ?? "";
            if (
                !open.TryGetValue(key, out var load)
                || loads[load].Messages.Count == MostMessages
                || load < lastOfSite.GetValueOrDefault(site)
            )
            {
                open[key] = load = loads.Count;
                loads.Add((key.Type, key.Partition, []));
            }

            loads[load].Messages.Add(message);
            lastOfSite[site] = load;
        }

        var batches = loads.ConvertAll(load => new Batch(
            Guid.CreateVersion7(),
            WireNameAttribute.Of(load.Type),
            load.Partition,
            JsonSerializer.SerializeToElement(load.Messages, ContractJson.Options)
        )
        {
            PackedAt = now,
        });
        return batches.Select(batch => batch.WhyTooLarge()).FirstOrDefault(why => why is not null) is { } refusal
            ? throw new InputException(refusal)
            : batches;
    }

    private static int SizeOf(JsonElement json) => JsonMarshal.GetRawUtf8Value(json).Length;
}
