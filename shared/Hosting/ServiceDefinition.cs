using System.Reflection;

namespace Kilobid.Hosting;

/// <summary>All that is particular to a service: its name, its events, and what it does with each message.</summary>
/// <param name="name">Also the name of its schema and the stem of its queues.</param>
public sealed class ServiceDefinition(string name, Assembly assembly)
{
    private readonly Dictionary<string, Route> _routes = new()
    {
        [WireNameAttribute.Of(typeof(ParkedMessageResolved))] = new(
            typeof(ParkedMessageResolved),
            _ => [],
            (message, journal) => journal.ResolveAsync((ParkedMessageResolved)message)
        ),
    };

    public string Name { get; } = name;

    public IReadOnlyDictionary<string, Route> Routes => _routes;

    /// <summary>The deadline that one of its events shows to have been missed, if any, for the metrics.</summary>
    public Func<object, string?> MissedDeadline { get; init; } = _ => null;

    /// <summary>Whether it has a feed and a key-value store.</summary>
    public bool ServesApi { get; init; }

    public Func<AdapterContext, IAdapter>? Adapter { get; init; }

    public ImmutableArray<ReadModel> ReadModels { get; init; } = [];

    /// <summary>Its own events, and the contracts, some of which it stores as they are.</summary>
    public IEnumerable<Type> EventTypes =>
        ((Assembly[])[assembly, typeof(IMessage).Assembly, typeof(StreamId).Assembly])
            .SelectMany(one => one.GetTypes())
            .Where(type => !type.IsGenericTypeDefinition && type.IsDefined(typeof(WireNameAttribute)));

    /// <summary>A message that is decided on the stream of its day.</summary>
    public ServiceDefinition On<TMessage, TState, TEvent>(Func<TState, TMessage, Decision<TEvent>> decide)
        where TMessage : IDayMessage
        where TState : IStreamState<TState, TEvent>, new()
        where TEvent : class => On(message => StreamId.Of(message), decide);

    /// <summary>The same, with a handler that may load other streams too.</summary>
    public ServiceDefinition On<TMessage>(Func<TMessage, Journal, ValueTask> handle)
        where TMessage : IDayMessage => On<TMessage>(message => [StreamId.Of(message)], handle);

    /// <summary>A message that is decided on another stream.</summary>
    public ServiceDefinition On<TMessage, TState, TEvent>(
        Func<TMessage, string> stream,
        Func<TState, TMessage, Decision<TEvent>> decide
    )
        where TMessage : IMessage
        where TState : IStreamState<TState, TEvent>, new()
        where TEvent : class =>
        On<TMessage>(
            message => [stream(message)],
            async (message, journal) =>
                await journal.DecideAsync(stream(message), (TState state) => decide(state, message))
        );

    /// <param name="streams">What it will most likely load. A unit of work fetches these in one query.</param>
    public ServiceDefinition On<TMessage>(
        Func<TMessage, IEnumerable<string>> streams,
        Func<TMessage, Journal, ValueTask> handle
    )
        where TMessage : IMessage
    {
        _routes.Add(
            WireNameAttribute.Of(typeof(TMessage)),
            new(
                typeof(TMessage),
                message => streams((TMessage)message),
                (message, journal) => handle((TMessage)message, journal)
            )
        );
        return this;
    }

    public Subscription SubscriptionTo(string partition) =>
        new(Name, [.. _routes.Keys, Heartbeat.PulseOf(Name)], partition);
}

public sealed record Route(
    Type MessageType,
    Func<IMessage, IEnumerable<string>> Streams,
    Func<IMessage, Journal, ValueTask> Handle
);
