namespace Kilobid.Operations.Alerts;

internal enum ComponentKind
{
    Service,

    /// <summary>PostgreSQL or RabbitMQ.</summary>
    Server,

    /// <summary>Something outside that a service talks to: the MQTT broker, a feed, a market or the webhook.</summary>
    Link,
}

internal enum ComponentState
{
    Ok,
    Failing,

    /// <summary>Its heartbeat cannot have come yet, or the service that would report on it is silent.</summary>
    Unknown,
}

internal sealed record ComponentFault(AlertKind Kind, string Detail);

/// <summary>A part of the system that can fail.</summary>
/// <param name="Replicas">Of a service, how many are heard.</param>
/// <param name="SilentSeconds">Since the last heartbeat that told of it; null if there has been none.</param>
internal sealed record Component(
    string Name,
    ComponentKind Kind,
    ComponentState State,
    ImmutableArray<ComponentFault> Faults,
    int? Replicas = null,
    int? SilentSeconds = null
)
{
    /// <summary>What its alerts have in place of a site, as <c>$mqtt-broker</c>. No site's name begins so.</summary>
    public string Id =>
        "$" + string.Join('-', Simple(Name).Split(' ', StringSplitOptions.RemoveEmptyEntries));

    public static bool IsOfSystem(AlertChanged alert) => alert.Site.StartsWith('$');

    private static string Simple(string name) =>
        string.Concat(name.Select(letter => char.IsLetterOrDigit(letter) ? char.ToLowerInvariant(letter) : ' '));
}
