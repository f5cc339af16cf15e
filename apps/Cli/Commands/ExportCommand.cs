using Kilobid.Audit.History;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

/// <summary>Writes a checkpoint, an export or a backup. It signs nothing that fails verification.</summary>
internal sealed class ExportCommand : KilobidCommand
{
    private readonly ArchiveKind _kind;
    private readonly TextOption _out = new(
        "--out FILE",
        "The file to write. A name that ends in .gz is packed.",
        required: true
    );
    private readonly TextOption _key = new(
        "--key FILE",
        "The P-256 private key that signs, as PEM. "
            + $"[default: {SigningKey.FileName} in the data directory, made if it is missing]"
    );
    private readonly Flag _force = new("--force", "Replaces the file if it is there.");
    private readonly ScopeOptions _scope = new();
    private readonly StoreOptions _store = new();

    private ExportCommand(ArchiveKind kind, string description)
        : base(kind.Name(), description)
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

    public static ExportCommand Checkpoint() =>
        new(ArchiveKind.Checkpoint, "Write a signed checkpoint of every stream, for an auditor to keep.");

    public static ExportCommand Export() =>
        new(ArchiveKind.Export, "Write a period's events as signed JSON Lines, with all that its replay needs.");

    public static ExportCommand Backup() =>
        new(ArchiveKind.Backup, "Write the whole store to one signed file, as of one instant.");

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
        var exportation = new Exportation(snapshot, _kind, scope, cancel);
        if (scope != Scope.Everything)
        {
            var days = await ScopeOptions.DaysAsync(snapshot, scope, stores.Place, cancel);
            await exportation.IncludeInputsAsync(days, Terminal.ProgressOf("Days"));
        }

        using var key = SigningKey.Open(keyPath, create: parsed.GetValue(_key) is null, Terminal.Note);
        var isPacked = path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase);
        Verification? verification = null;
        await file.WriteAsync(async to =>
            verification = await exportation.WriteAsync(to, isPacked, key, Terminal.ProgressOf("Streams"))
        );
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
        Sheet.WriteOne(
            Terminal.Results,
            format,
            ("file", "Written", path),
            ("streams", "Streams", (decimal)verification.Streams),
            ("events", "Events", (decimal)verification.Events),
            ("signedBy", "Signed by", ArchiveWriter.Fingerprint(key.ExportSubjectPublicKeyInfo()))
        );
        return ExitStatus.Done;
    }
}
