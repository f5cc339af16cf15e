using System.Text.Json.Nodes;
using Kilobid.Audit;
using Kilobid.Audit.History;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

/// <summary>A command that only reads, from a store or from an export.</summary>
internal abstract class AuditCommand(string name, string description) : KilobidCommand(name, description)
{
    private const int MostRowsInATable = 50;

    private readonly TextOption _file = new("--file FILE", "Reads an export or a backup, and no database.");
    private readonly StoreOptions _store = new();

    protected IEnumerable<Option> Sources => [_file, .. _store.All];

    public static Command Group() =>
        new("audit", "Prove that the record is whole, and every decision and cent in it.")
        {
            new VerifyCommand(),
            new ReplayCommand(),
            new ExplainCommand(),
            new ReconcileCommand(),
            ExportCommand.Checkpoint(),
            ExportCommand.Export(),
        };

    /// <returns>The exit status.</returns>
    public static int Report(
        TextWriter to,
        Format format,
        Findings findings,
        JsonObject facts,
        string key,
        params IEnumerable<string> summary
    )
    {
        var sheet = Sheet.Of(
            findings.Kept,
            new("service", "Service", one => one.Service),
            new("stream", "Stream", one => one.Stream),
            new("version", "Event", one => (decimal?)one.Version, 0),
            new("kind", "What", one => one.Kind),
            new("detail", "Detail", one => one.Detail)
        );
        if (format == Format.Json)
        {
            facts.Insert(0, "passed", findings.Count == 0);
            (facts["count"], facts[key]) = (findings.Count, sheet.ToJson());
            to.WriteJson(facts);
        }
        else if (format == Format.Csv)
        {
            sheet.WriteCsv(to);
        }
        else
        {
            if (findings.Count > 0)
                (sheet with { Rows = sheet.Rows.Take(MostRowsInATable) }).WriteTable(to);
            if (findings.Count > MostRowsInATable)
                to.WriteLine($"These are the first {MostRowsInATable}; --format csv lists {findings.Kept.Count:N0}.");
            foreach (var line in summary)
                to.WriteLine(line);
        }
        return findings.Count == 0 ? ExitStatus.Done : ExitStatus.Differs;
    }

    protected sealed override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var audit = Prepare(parsed, format);
        if (parsed.GetValue(_file) is not { } path)
        {
            await using var stores = await _store.OpenAsync(parsed, create: false, Terminal, Interrupt.Finish);
            await using var snapshot = await stores.SnapshotAsync(Interrupt.Finish);
            return await audit(snapshot, stores.Place);
        }
        if (_store.IsGiven(parsed))
            throw new InputException("--file and a store both say where the events are. Give one of them.");
        await using var archive = Archive.Open(path, Schemas.All);
        return archive is { Kind: ArchiveKind.Checkpoint, Faults: [] }
            ? throw new InputException(
                $"{path} is a checkpoint, and holds no events. Give it to audit verify as --checkpoint."
            )
            : await audit(archive, path);
    }

    /// <summary>Reads the options, so that a wrong one is told before a store is started.</summary>
    /// <returns>The audit of a history, given what to call that in a message.</returns>
    protected abstract Func<IHistory, string, Task<int>> Prepare(ParseResult parsed, Format format);
}
