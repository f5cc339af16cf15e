using System.Text.Json;
using Kilobid.Audit.Replays;
using Kilobid.Hosting;
using Kilobid.Operations;
using Kilobid.Operations.Security;

namespace Kilobid.Audit.History;

/// <summary>The rows by which API keys are let in. They hold the secrets' hashes, so only a backup has them.</summary>
internal static class KeyRows
{
    private static ServiceDefinition Service => OperationsService.Definition;

    /// <summary>Whether a <c>row</c> line of a file is that of a key.</summary>
    public static bool IsOne(JsonElement line) =>
        line.GetProperty("service").ValueEquals(Service.Name)
        && line.GetProperty("table").ValueEquals(KeyValueStore.Table)
        && line.GetProperty("row").GetProperty("kind").ValueEquals(StoredKey.Kind);

    public static async Task WriteAsync(Snapshot snapshot, ArchiveWriter writer, CancellationToken cancel)
    {
        foreach (var row in await snapshot.ValuesAsync(Service, StoredKey.Kind, cancel))
            writer.WriteRow(Service, KeyValueStore.Table, row);
    }

    /// <summary>Finds each key that is in use and is not as its events made it, or that they revoked.</summary>
    public static async Task CheckAsync(Snapshot snapshot, Findings findings, CancellationToken cancel)
    {
        var replay = new Replay(snapshot, cancel);
        foreach (var text in await snapshot.ValuesAsync(Service, StoredKey.Kind, cancel))
        {
            var row = JsonElement.Parse(text);
            var id = row.GetProperty("id").GetString()!;
            var stream = KeyHistory.StreamOf(id);
            var history = new KeyHistory().FoldAll((await replay.ReadAsync(Service, stream)).Facts.OfType<IKeyEvent>());
            if (Read(row) is { RevokedAt: null } key && !history.Allows(key))
            {
                var detail = $"The key's row is not what its events say. Revoke it: kilobid keys revoke --id {id}.";
                findings.Add(new(Service.Name, stream, null, "key", detail));
            }
        }
    }

    // A row that cannot be read lets nobody in.
    private static Key? Read(JsonElement row)
    {
        try
        {
            return row.GetProperty("body").Deserialize<StoredKey>(ContractJson.Options)?.Key;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
