using Kilobid.Audit;
using Kilobid.Audit.History;
using Kilobid.Hosting;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

internal sealed class RestoreCommand : KilobidCommand
{
    private readonly Argument<string> _file = new("FILE") { Description = "What kilobid backup wrote." };
    private readonly StoreOptions _store = new();

    public RestoreCommand()
        : base("restore", "Verify a backup, and copy it into a new data directory or an empty database.")
    {
        Add(_file);
        Takes(_store.All);
    }

    public override IEnumerable<(string, string)> Examples =>
        [("Into a new directory", "kilobid.jsonl.gz --data-dir restored")];

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var (path, cancel) = (parsed.GetRequiredValue(_file), Interrupt.Finish);
        await using var backup = Archive.Open(path, Schemas.All);
        if (backup is { Kind: not ArchiveKind.Backup, Faults: [] })
        {
            throw new InputException(
                $"{path} is {(backup.Kind == ArchiveKind.Export ? "an export" : "a checkpoint")}, which is not a whole store. Give a file from kilobid backup."
            );
        }

        var verification = new Verification(backup, Scope.Everything, []);
        await verification.RunAsync(Schemas.All, Terminal.ProgressOf("Streams verified"), cancel);
        if (verification.Findings.Count > 0)
        {
            return AuditCommand.Report(
                Terminal.Results,
                format,
                verification.Findings,
                [],
                "findings",
                "The backup fails verification, so nothing was restored."
            );
        }

        await using var stores = await _store.OpenAsync(parsed, create: true, Terminal, cancel);
        await stores.SetUpAsync(cancel);
        await Restoration.RestoreAsync(
            backup,
            stores.Database,
            Schemas.All,
            done => Terminal.Progress("Events", done, verification.Events),
            cancel
        );
        Terminal.EndProgress();
        var keys = backup.Rows.Count(row => row.Table == KeyValueStore.Table);
        if (keys > 0)
            Terminal.Note("API keys are as they were at the backup. Revoke again any that was revoked since.");
        Sheet.WriteOne(
            Terminal.Results,
            format,
            ("madeAt", "Restored as of", backup.MadeAt),
            ("streams", "Streams", (decimal)verification.Streams),
            ("events", "Events", (decimal)verification.Events),
            ("signedBy", "Signed by", backup.SignedBy),
            ("keys", "API keys", (decimal)keys)
        );
        return ExitStatus.Done;
    }
}
