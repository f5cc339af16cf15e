using System.Text.Json;

namespace Kilobid.Hosting;

/// <summary>What travels on the bus: one or more messages of one type, for one partition.</summary>
/// <param name="Type">The messages' wire name.</param>
/// <param name="Messages">A JSON array. Each is read on its own, so that a bad one does not spoil the rest.</param>
public sealed record Batch(Guid Id, string Type, string Partition, JsonElement Messages)
{
    private const int MostMessages = 250;

    /// <summary>By its sender's clock, if it says. Only for measuring lag.</summary>
    public DateTimeOffset? PackedAt { get; init; }

    public IEnumerable<IMessage> Open(Type type) =>
        Messages.EnumerateArray().Select(message => (IMessage)message.Deserialize(type, ContractJson.Options)!);

    /// <summary>Stands for a body that is no batch, so that it can be parked.</summary>
    public static Batch Unreadable(string body) =>
        new(Guid.Empty, "unreadable", "", JsonSerializer.SerializeToElement((string[])[body]));

    /// <summary>Packs messages so that each site's keep their order, and prices go first.</summary>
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

        return loads.ConvertAll(load => new Batch(
            Guid.CreateVersion7(),
            WireNameAttribute.Of(load.Type),
            load.Partition,
            JsonSerializer.SerializeToElement(load.Messages, ContractJson.Options)
        )
        {
            PackedAt = now,
        });
    }
}
