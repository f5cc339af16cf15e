using System.CommandLine;
using Kilobid.Cli.Deployments;
using Kilobid.Cli.Output;

namespace Kilobid.Cli.Commands;

/// <summary>Where events are kept: in a private PostgreSQL, or in one that runs elsewhere.</summary>
internal sealed class StoreOptions
{
    private const string DatabaseVariable = "KILOBID_DATABASE";

    private readonly Option<string> _dataDir = new("--data-dir")
    {
        Description =
            "The directory of the private PostgreSQL that keeps the events. [default: ~/.local/share/kilobid]",
        HelpName = "DIR",
    };

    private readonly Option<string> _database = new("--database")
    {
        Description = $"Keeps events in a PostgreSQL that runs elsewhere. Also read from {DatabaseVariable}.",
        HelpName = "CONNECTION",
    };

    public IEnumerable<Option> All => [_dataDir, _database];

    public bool IsPrivate(ParseResult parsed) => parsed.GetValue(_dataDir) is not null || Connection(parsed) is null;

    /// <param name="create">Whether the command stores events, and so may make a new data directory.</param>
    public async Task<Stores> OpenAsync(ParseResult parsed, bool create, Terminal terminal, CancellationToken cancel)
    {
        if (parsed.GetValue(_dataDir) is not null && parsed.GetValue(_database) is not null)
            throw new InputException("--data-dir and --database both say where events are kept. Give one of them.");
        return IsPrivate(parsed)
            ? await Stores.OpenPrivateAsync(parsed.GetValue(_dataDir) ?? DataDirectory.Usual, create, terminal, cancel)
            : Stores.Open(Connection(parsed)!);
    }

    private string? Connection(ParseResult parsed) =>
        parsed.GetValue(_database)
        ?? (Environment.GetEnvironmentVariable(DatabaseVariable) is { Length: > 0 } set ? set : null);
}
