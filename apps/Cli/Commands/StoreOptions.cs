using Kilobid.Hosting;
using Kilobid.LocalHost;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

/// <summary>Where events are kept: in a private PostgreSQL, or in one that runs elsewhere.</summary>
internal sealed class StoreOptions
{
    private const string DatabaseVariable = "KILOBID_DATABASE";
    private const string BrokerVariable = "KILOBID_BROKER";

    private readonly TextOption _dataDir = new(
        "--data-dir DIR",
        "The directory of the private PostgreSQL that keeps the events. [default: ~/.local/share/kilobid]"
    );

    private readonly TextOption _database = new(
        "--database CONNECTION",
        $"Keeps events in a PostgreSQL that runs elsewhere. Also read from {DatabaseVariable}."
    );

    public IEnumerable<Option> All => [_dataDir, _database];

    /// <summary>For a command that sends messages.</summary>
    public TextOption Broker { get; } =
        new(
            "--broker URL",
            $"With --database, uses services that run elsewhere on this RabbitMQ. Also read from {BrokerVariable}."
        );

    public static void RequireOnePlace(string? directory, string? database)
    {
        if (directory is not null && database is not null)
            throw new InputException("--data-dir and --database both say where events are kept. Give one of them.");
    }

    public bool IsGiven(ParseResult parsed) => (parsed.GetValue(_dataDir) ?? parsed.GetValue(_database)) is not null;

    /// <summary>Where what belongs to the store and not in it is kept, such as the signing key.</summary>
    public string Directory(ParseResult parsed) => parsed.GetValue(_dataDir) ?? DataDirectory.Usual;

    /// <summary>Null if the services are to run in this process.</summary>
    public Uri? ReadBroker(ParseResult parsed)
    {
        if (parsed.GetValue(Broker) is { } given)
        {
            return IsPrivate(parsed)
                ? throw new InputException(
                    "--broker drives services that run elsewhere. Give their --database too, and no --data-dir."
                )
                : Brokers.Parse(given, Broker.Name);
        }
        return !IsPrivate(parsed) && Environment.GetEnvironmentVariable(BrokerVariable) is { Length: > 0 } set
            ? Brokers.Parse(set, BrokerVariable)
            : null;
    }

    public bool IsPrivate(ParseResult parsed) => parsed.GetValue(_dataDir) is not null || Connection(parsed) is null;

    /// <param name="create">Whether the command stores events, and so may make a new data directory.</param>
    public async Task<Stores> OpenAsync(
        ParseResult parsed,
        bool create,
        Terminal terminal,
        CancellationToken cancel,
        bool durable = false
    )
    {
        RequireOnePlace(parsed.GetValue(_dataDir), parsed.GetValue(_database));
        return IsPrivate(parsed)
            ? await Stores.OpenPrivateAsync(Directory(parsed), create, terminal, cancel, durable)
            : await Stores.Open(Connection(parsed)!).CheckedAsync(cancel);
    }

    private string? Connection(ParseResult parsed) =>
        parsed.GetValue(_database)
        ?? (Environment.GetEnvironmentVariable(DatabaseVariable) is { Length: > 0 } set ? set : null);
}
