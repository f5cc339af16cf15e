using System.Text.Json.Nodes;
using Kilobid.Audit;
using Kilobid.Audit.History;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

internal sealed class VerifyCommand : AuditCommand
{
    private readonly ListOption _checkpoints = new(
        "--checkpoint FILE",
        "A checkpoint or an export that you kept. May be repeated."
    );
    private readonly TextOption _signedBy = new(
        "--signed-by FINGERPRINT",
        "The fingerprint of the key that must have signed every file."
    );
    private readonly ScopeOptions _scope = new();

    public VerifyCommand()
        : base("verify", "Follow every hash chain, and name the first event that was tampered with.") =>
        Takes([_checkpoints, _signedBy, .. _scope.All, .. Sources]);

    public override IEnumerable<(string, string)> Examples =>
        [
            ("The store, against a checkpoint that was kept elsewhere", "--checkpoint june.jsonl"),
            ("An export, with no database", "--file july.jsonl"),
        ];

    protected override Func<IHistory, string, Task<int>> Prepare(ParseResult parsed, Format format)
    {
        var (scope, signer, paths) = (
            _scope.Read(parsed),
            parsed.GetValue(_signedBy)?.Trim(),
            parsed.GetValue(_checkpoints) ?? []
        );
        if (signer is not null && (signer.Length != 64 || !signer.All(char.IsAsciiHexDigit)))
            throw _signedBy.Invalid(signer, "the 64 hex digits that audit checkpoint printed");

        return async (history, place) =>
        {
            var kept = new List<Archive>();
            try
            {
                kept.AddRange(paths.Select(path => Archive.Open(path, Schemas.All)));
                Archive[] signed = history is Archive own ? [own, .. kept] : [.. kept];
                if (signer is not null && signed.Length == 0)
                {
                    throw new InputException(
                        "--signed-by checks the signature of a file. Give --checkpoint or --file too."
                    );
                }

                foreach (var archive in signer is null ? [] : signed)
                    archive.RequireSigner(signer!);

                var verification = new Verification(history, scope, kept);
                await verification.RunAsync(Schemas.All, Terminal.ProgressOf("Streams"), Interrupt.Finish);
                if (verification is { Streams: 0, Findings.Count: 0 })
                    await ScopeOptions.DaysAsync(history, scope, place, Interrupt.Finish);
                Terminal.EndProgress();
                await WarnAsync(history);
                return Report(format, verification, signed, isPinned: signer is not null || kept.Count > 0);
            }
            finally
            {
                foreach (var archive in kept)
                    await archive.DisposeAsync();
            }
        };
    }

    private async Task WarnAsync(IHistory history)
    {
        if (history is not Snapshot snapshot)
            return;
        foreach (var service in Schemas.All)
        {
            if (await snapshot.IsUnsealedAsync(service, Interrupt.Finish))
            {
                Terminal.Warn(
                    $"The table {service.Name}.feed is not checked, because format 1 did not seal its rows. "
                        + "kilobid rebuild seals them as they stand."
                );
            }

            if (await snapshot.IsUnguardedAsync(service, Interrupt.Finish))
            {
                Terminal.Warn(
                    $"The trigger that refuses changes to the events of {service.Name} is off or gone. Find out who did that; kilobid rebuild puts it back."
                );
            }
        }
    }

    private int Report(Format format, Verification verification, Archive[] signed, bool isPinned)
    {
        var facts = new JsonObject
        {
            ["streams"] = verification.Streams,
            ["events"] = verification.Events,
            ["signedEvents"] = verification.Signed,
            ["checkpoints"] = new JsonArray([
                .. signed.Select(one => new JsonObject
                {
                    ["madeAt"] = one.MadeAt,
                    ["covers"] = $"{one.Scope}",
                    ["signedBy"] = one.SignedBy,
                }),
            ]),
        };
        var (count, size) = (
            verification.Findings.Count,
            $"{verification.Events:N0} events in {verification.Streams:N0} streams"
        );
        List<string> summary =
        [
            count == 0
                ? $"Passed: {size} are whole."
                : $"Failed: {count:N0} {(count == 1 ? "finding" : "findings")} among {size}.",
        ];
        summary.AddRange(
            signed
                .Where(one => one.SignedBy is not null)
                .Select(one => $"The {one.Kind.Name()} of {one.MadeAt} ({one.Scope}) is signed by {one.SignedBy}.")
        );
        if (count == 0)
        {
            summary.Add(
                signed.Length == 0
                    ? "With no --checkpoint, a cut tail, a dropped stream or a rewritten chain would not be seen."
                    : $"{verification.Signed:N0} of the events are as they were signed.{(isPinned ? "" : " Anyone can sign a file: check the key with --signed-by.")}"
            );
        }
        return Report(Terminal.Results, format, verification.Findings, facts, "findings", summary);
    }
}
