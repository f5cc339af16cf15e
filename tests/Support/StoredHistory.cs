using System.IO.Compression;

namespace Kilobid.Tests.Support;

/// <summary>The synthetic store of tests/Audit/History, as a backup and restored.</summary>
internal static class StoredHistory
{
    public const string Days = "--from 2025-07-01 --to 2025-07-02";

    public static string Backup { get; } =
        Path.Combine(Checkout.Root, "tests", "Audit", "History", "format-1.jsonl.gz");

    public static List<string> Lines()
    {
        using var text = new StreamReader(new GZipStream(File.OpenRead(Backup), CompressionMode.Decompress));
        return [.. text.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries)];
    }

    public static async Task<string> RestoreAsync(Servers servers, string? backup = null)
    {
        var database = await servers.FreshAsync();
        (await Command.RunAsync("restore", backup ?? Backup, "--database", database)).Succeeded();
        return database;
    }
}
