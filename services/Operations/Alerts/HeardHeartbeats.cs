using Kilobid.Hosting;

namespace Kilobid.Operations.Alerts;

/// <summary>The last heartbeat of each replica, and what they say of the system. Times are since it began.</summary>
internal sealed record HeardHeartbeats(TimeSpan Period)
{
    public static readonly ImmutableArray<string> Services =
    [
        "Gateway",
        "Forecasting",
        "Bidding",
        "Dispatch",
        "Settlement",
        "Operations",
        "Audit",
    ];

    // Services take this many periods to start, or to find a broker that has come back.
    private const int StartsWithin = 12;

    private ImmutableList<(Heartbeat Said, TimeSpan At)> Heard { get; init; } = [];

    /// <summary>Operations hears its own heartbeat too, so silence from all is the broker's.</summary>
    private TimeSpan LastHeard { get; init; }

    private TimeSpan ListeningSince { get; init; }

    /// <summary>The services that have been heard at work since then, and so are no longer waited for.</summary>
    private ImmutableHashSet<string> Started { get; init; } = [];

    private TimeSpan Silence => Period * Heartbeat.SilentAfter;

    public HeardHeartbeats With(Heartbeat said, TimeSpan now)
    {
        var others = Heard.RemoveAll(one =>
            one.Said.Service == said.Service && (one.Said.Replica == said.Replica || now - one.At > Silence)
        );
        var next = this with { Heard = others.Add((said, now)), LastHeard = now };
        if (now - LastHeard > Silence - Period)
            next = next with { ListeningSince = now, Started = [] };
        var isAtWork = Undecided(next.Recent(said.Service)) == 0;
        return isAtWork ? next with { Started = next.Started.Add(said.Service) } : next;
    }

    public ImmutableArray<Component> Judge(TimeSpan now, bool isConnected, bool databaseAnswers)
    {
        var brokerFault =
            !isConnected ? "RabbitMQ does not answer. No bid or set-point is made until it does."
            : now - LastHeard > Silence ? "RabbitMQ carries no messages. Check it for a memory or disk alarm."
            : null;
        var canHear = brokerFault is null;
        return
        [
            .. Services.Select(name => Service(name, now, canHear)),
            Server("PostgreSQL", databaseAnswers ? null : "PostgreSQL does not answer."),
            Server("RabbitMQ", brokerFault),
            .. Links(now, canHear),
        ];
    }

    private static Component Server(string name, string? fault) =>
        Known(name, ComponentKind.Server, (AlertKind.ServerDown, fault));

    private static Component Known(string name, ComponentKind kind, params (AlertKind Kind, string? Detail)[] causes)
    {
        ImmutableArray<ComponentFault> faults =
        [
            .. causes.Where(one => one.Detail is not null).Select(one => new ComponentFault(one.Kind, one.Detail!)),
        ];
        return new(name, kind, faults.IsEmpty ? ComponentState.Ok : ComponentState.Failing, faults);
    }

    private static int Undecided(Heartbeat[] replicas) =>
        Partitions.All.Except(replicas.SelectMany(one => one.Deciding ?? Partitions.All)).Count();

    private Heartbeat[] Recent(string service) =>
        [.. Heard.Where(one => one.Said.Service == service && IsRecent(one.At)).Select(one => one.Said)];

    // Against the last that was heard of any, so that a broker which stops is not blamed on the services.
    private bool IsRecent(TimeSpan at) => at >= ListeningSince && LastHeard - at <= Silence;

    private Component Service(string name, TimeSpan now, bool canHear)
    {
        var service = name.ToLowerInvariant();
        var (replicas, undecided) = (Recent(service), Undecided(Recent(service)));
        var silent = Heard.Where(one => one.Said.Service == service).Min(one => (int?)(now - one.At).TotalSeconds);
        if (!canHear || (!Started.Contains(service) && LastHeard - ListeningSince < Period * StartsWithin))
            return new(name, ComponentKind.Service, ComponentState.Unknown, [], null, silent);

        var down =
            replicas.Length == 0 ? $"{name} sends no heartbeat. It is stopped, frozen or cut off from RabbitMQ."
            : replicas.Any(one => !one.DatabaseAnswers) ? $"{name} cannot use PostgreSQL."
            : undecided == Partitions.All.Length ? $"{name} runs, but is not deciding its messages."
            : undecided > 0 ? $"{name} is not deciding {undecided} of its {Partitions.All.Length} partitions."
            : replicas.FirstOrDefault(one => one.AdapterFault is not null) is { } failing
                ? $"{name} keeps failing: {failing.AdapterFault}"
            : null;

        // Its messages are still parked when it is down.
        var parked = Heard.LastOrDefault(one => one.Said.Service == service).Said?.Parked > 0;
        var unsent = replicas.Select(one => one.SendFault).FirstOrDefault(fault => fault is not null);
        var known = Known(
            name,
            ComponentKind.Service,
            (AlertKind.ServiceDown, down),
            (AlertKind.MessagesParked, parked ? $"{name} has parked messages that it could not handle." : null),
            (AlertKind.MessagesUndelivered, unsent is null ? null : $"{name} cannot send some messages. {unsent}")
        );
        return known with { Replicas = replicas.Length, SilentSeconds = silent };
    }

    private IEnumerable<Component> Links(TimeSpan now, bool canHear) =>
        Heard
            .SelectMany(one => one.Said.Dependencies, (one, link) => (link.Name, link.Fault, one.At))
            .GroupBy(link => link.Name, (_, reports) => reports.MaxBy(link => link.At))
            .OrderBy(link => link.Name, StringComparer.Ordinal)
            .Select(link =>
            {
                var fault = link.Fault is null ? null : $"{link.Name}: {link.Fault.TrimEnd('.')}.";
                var component = canHear && IsRecent(link.At)
                    ? Known(link.Name, ComponentKind.Link, (AlertKind.LinkFailing, fault))
                    : new(link.Name, ComponentKind.Link, ComponentState.Unknown, []);
                return component with { SilentSeconds = (int)(now - link.At).TotalSeconds };
            });
}
