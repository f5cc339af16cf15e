using System.IO.Compression;
using System.Security.Cryptography;
using Kilobid.Audit.Replays;

namespace Kilobid.Audit.History;

/// <summary>Writes a snapshot as a checkpoint, an export or a backup, and verifies it on the way.</summary>
internal sealed class Exportation(Snapshot snapshot, ArchiveKind kind, Scope scope, CancellationToken cancel)
{
    private readonly HashSet<(string, string)> _inputs = [];

    /// <summary>What decisions rest on is exactly what their replay reads: history, prices, the day before.</summary>
    public Task IncludeInputsAsync((string Site, LocalDate Day)[] days, Action<long, long> progress)
    {
        var replay = new Replay(snapshot, cancel) { OnRead = (service, stream) => _inputs.Add((service, stream)) };
        return new HistoryReplay(replay).RunAsync(days, progress);
    }

    /// <returns>If this has findings, what was written must not be kept.</returns>
    public async Task<Verification> WriteAsync(Stream file, bool isPacked, ECDsa key, Action<long, long> progress)
    {
        await using var packed = isPacked ? new GZipStream(file, CompressionLevel.Optimal, leaveOpen: true) : null;
        var to = new BufferedStream(packed ?? file, 1 << 16);
        var now = Instant.FromUnixTimeSeconds(SystemClock.Instance.GetCurrentInstant().ToUnixTimeSeconds());
        using var writer = new ArchiveWriter(to, kind, scope, now);
        var verification = new Verification(snapshot, scope, []) { Also = _inputs, OnWhole = writer.WriteStream };
        await verification.RunAsync(Schemas.All, progress, cancel);
        foreach (var service in kind == ArchiveKind.Backup ? Schemas.All : [])
        {
            foreach (var table in Snapshot.WorkTables)
                (await snapshot.RowsAsync(service, table, cancel)).ForEach(row => writer.WriteRow(service, table, row));
        }

        if (kind == ArchiveKind.Backup)
            await KeyRows.WriteAsync(snapshot, writer, cancel);
        writer.Sign(key);
        await to.FlushAsync(cancel);
        return verification;
    }
}
