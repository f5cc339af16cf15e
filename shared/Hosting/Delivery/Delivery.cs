using System.Text.Json;

namespace Kilobid.Hosting;

/// <summary>One message on its way through a service.</summary>
public sealed class Delivery
{
    private readonly JsonElement _body;

    private Delivery(
        ServiceDefinition service,
        Guid id,
        string type,
        string partition,
        JsonElement body,
        DateTimeOffset since
    )
    {
        (Id, Type, Partition, _body, Since) = (id, type, partition, body, since);
        try
        {
            Route = service.Routes.GetValueOrDefault(type)
                ?? throw new JsonException($"The service takes no message of the type '{type}'.");
            Message =
                body.Deserialize(Route.MessageType, ContractJson.Options) as IMessage
                ?? throw new JsonException("The message is null.");
        }
        catch (Exception e) when (e is JsonException or NotSupportedException or InvalidOperationException)
        {
            Unreadable = $"It cannot be read: {e.Message}";
        }
    }

    public Guid Id { get; private set; }

    public string Type { get; }

    public string Partition { get; }

    public Route? Route { get; }

    public IMessage? Message { get; }

    /// <summary>Why it cannot be handled at all, if that is so.</summary>
    public string? Unreadable { get; set; }

    public DateTimeOffset Since { get; }

    public DateTimeOffset? PackedAt { get; private init; }

    public int Tries { get; set; }

    public int Failures { get; set; }

    public DateTimeOffset NextTry { get; set; }

    public static IEnumerable<Delivery> Open(
        ServiceDefinition service,
        Batch batch,
        string partition,
        DateTimeOffset now
    ) =>
        batch
            .Messages.EnumerateArray()
            .Select(body => new Delivery(service, Guid.Empty, batch.Type, partition, body, now)
            {
                PackedAt = batch.PackedAt,
            });

    /// <summary>Its patience and its tries start afresh.</summary>
    public static Delivery Resume(ServiceDefinition service, HeldMessage held, DateTimeOffset now) =>
        new(service, held.Id, held.Type, held.Partition, JsonElement.Parse(held.Body), now);

    public HeldMessage Hold(int status, string reason)
    {
        if (Id == Guid.Empty)
            Id = Guid.CreateVersion7();
        return new(
            Id,
            Storable(Type),
            Partition,
            Message?.Site is { } site ? Storable(site) : null,
            _body.GetRawText(),
            status,
            Storable(reason),
            Since.ToUnixTimeMilliseconds()
        );
    }

    // PostgreSQL cannot hold the null character.
    private static string Storable(string text) => text.Replace('\0', '?');
}
