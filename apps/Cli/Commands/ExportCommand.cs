using System.CommandLine;
using System.IO.Compression;
using Kilobid.Audit;
using Kilobid.Audit.History;
using Kilobid.Audit.Replays;
using Kilobid.LocalHost;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

/// <summary>Writes a checkpoint, an export or a backup. It signs nothing that fails verification.</summary>
internal sealed class ExportCommand : KilobidCommand
{
    private readonly ArchiveKind _kind;
    private readonly Option<string> _out = new("--out")
    {
        Description = "The file to write. A name that ends in .gz is packed.",
        HelpName = "FILE",
        Required = true,
    };
    private readonly Option<string> _key = new("--key")
    {
        Description =
            $"The P-256 private key that signs, as PEM. [default: {SigningKey.FileName} in the data directory, made if it is missing]",
        HelpName = "FILE",
    };
    private readonly Option<bool> _force = new("--force") { Description = "Replaces the file if it is there." };
    private readonly ScopeOptions _scope = new();
    private readonly StoreOptions _store = new();

    private ExportCommand(ArchiveKind kind, string description, CommandContext context)
        : base(kind.Name(), description, context)
    {
        _kind = kind;
        Takes([_out, _force, .. kind == ArchiveKind.Backup ? [] : _scope.All, _key, .. _store.All]);
    }

    public override IEnumerable<(string, string)> Examples =>
        [
            _kind switch
            {
                ArchiveKind.Checkpoint => ("Everything so far, to keep elsewhere", "--out june.jsonl"),
                ArchiveKind.Export => ("A month", "--from 2025-07-01 --to 2025-07-31 --out july.jsonl"),
                _ => ("While the services run", "--out kilobid.jsonl.gz"),
            },
        ];

    public static ExportCommand Checkpoint(CommandContext context) =>
        new(ArchiveKind.Checkpoint, "Write a signed checkpoint of every stream, for an auditor to keep.", context);

    public static ExportCommand Export(CommandContext context) =>
        new(
            ArchiveKind.Export,
            "Write a period's events as signed JSON Lines, with all that its replay needs.",
            context
        );

    public static ExportCommand Backup(CommandContext context) =>
        new(ArchiveKind.Backup, "Write the whole store to one signed file, as of one instant.", context);

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var (path, scope, cancel) = (
            parsed.GetRequiredValue(_out),
            _kind == ArchiveKind.Backup ? Scope.Everything : _scope.Read(parsed),
            Interrupt.Finish
        );
        if (new FileInfo(path is "" ? "." : path) is { Exists: true, Length: > 0 } && !parsed.GetValue(_force))
        {
            throw new InputException(
                $"{path} is already there, and may be the only evidence of its time. Give another name, or --force."
            );
        }

        var keyPath = parsed.GetValue(_key) ?? Path.Combine(_store.Directory(parsed), SigningKey.FileName);
        using var file = new OutputFile(path, _out.Name, [keyPath]);
        await using var stores = await _store.OpenAsync(parsed, create: false, Terminal, cancel);
        await using var snapshot = await stores.SnapshotAsync(cancel);
        var needed = await NeededAsync(snapshot, scope, stores.Place);
        using var key = SigningKey.Open(keyPath, create: parsed.GetValue(_key) is null, Terminal.Note);

        Verification? verification = null;
        await file.WriteAsync(async stream =>
        {
            await using var packed = path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase)
                ? new GZipStream(stream, CompressionLevel.Optimal, leaveOpen: true)
                : null;
            var to = new BufferedStream(packed ?? stream, 1 << 16);
            using var writer = new ArchiveWriter(
                to,
                _kind,
                scope,
                Instant.FromUnixTimeSeconds(SystemClock.Instance.GetCurrentInstant().ToUnixTimeSeconds())
            );
            verification = new(snapshot, scope, []) { Also = needed, OnWhole = writer.WriteStream };
            await verification.RunAsync(Schemas.All, (done, total) => Terminal.Progress("Streams", done, total), cancel);
            foreach (
                var (service, table) in _kind == ArchiveKind.Backup
                    ? Schemas.All.SelectMany(service => Snapshot.WorkTables.Select(table => (service, table)))
                    : []
            )
            {
                (await snapshot.RowsAsync(service, table, cancel)).ForEach(row => writer.WriteRow(service, table, row));
            }

            writer.Sign(key);
            await to.FlushAsync(cancel);
        });
        Terminal.EndProgress();
        if (verification!.Findings.Count > 0)
        {
            return AuditCommand.Report(
                Terminal.Results,
                format,
                verification.Findings,
                [],
                "findings",
                "The store fails verification, so nothing was signed or written. Keep it as it is, with pg_dump, as evidence."
            );
        }

        file.Complete();
        new Sheet(
            [
                new("file", "Written"),
                new("streams", "Streams", 0),
                new("events", "Events", 0),
                new("signedBy", "Signed by"),
            ],
            [
                [
                    path,
                    (decimal)verification.Streams,
                    (decimal)verification.Events,
                    ArchiveWriter.Fingerprint(key.ExportSubjectPublicKeyInfo()),
                ],
            ]
        ).WriteOne(Terminal.Results, format);
        return ExitStatus.Done;
    }

    // What a period's decisions rest on is exactly what their replay reads: history, prices, and the day before.
    private async Task<HashSet<(string, string)>> NeededAsync(Snapshot snapshot, Scope scope, string place)
    {
        var needed = new HashSet<(string, string)>();
        if (scope == Scope.Everything)
            return needed;
        var replay = new HistoryReplay(
            new(snapshot, Interrupt.Finish) { OnRead = (service, stream) => needed.Add((service, stream)) }
        );
        await replay.RunAsync(await ScopeOptions.DaysAsync(snapshot, scope, place, Interrupt.Finish), (done, total) =>
            Terminal.Progress("Days", done, total)
        );
        return needed;
    }
}
