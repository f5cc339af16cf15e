using System.IO.Compression;
using System.Security.Cryptography;

namespace Kilobid.Tests.Release;

/// <summary>The synthetic files that the release wrote, which README.md describes.</summary>
internal static class Released
{
    /// <summary>On the trial clock, a little after the last live event.</summary>
    public const string ClosedAt = "2025-07-17T01:30:00Z";

    public static string Backup { get; } = Fixture("backup.jsonl.gz");

    public static string Export { get; } = Fixture("export.jsonl.gz");

    public static string Checkpoint { get; } = Fixture("checkpoint.jsonl.gz");

    public static string AdminKey => File.ReadLines(Fixture("admin-key.txt")).Last();

    /// <summary>Each site, and the days that the release settled for it.</summary>
    public static ImmutableArray<(string Site, string Days)> Settled { get; } =
    [
        ("valued", "--from 2025-07-04 --to 2025-07-05"),
        ("receding", "--from 2025-07-04 --to 2025-07-05"),
        ("killed", "--from 2025-07-04 --to 2025-07-04"),
        ("live", "--from 2025-07-14 --to 2025-07-15"),
    ];

    public static string Site(string name) => Fixture("sites", $"{name}.json");

    public static string Statement(string site, string by) => Fixture("statements", $"{site}-by-{by}.csv");

    public static string Fixture(params string[] path) =>
        Path.Combine([Checkout.Root, "tests", "Release", "Fixtures", .. path]);

    /// <summary>A database just as the release left it, which no later code has touched.</summary>
    public static async Task<string> StoreAsync(Servers servers)
    {
        var database = await servers.FreshAsync();
        await Sql.ScalarAsync<object>(database, Unpack(Fixture("store.sql.gz")));

        // Messages are dropped a week after they were stored, and the tests must not change as the fixture ages.
        await Sql.ScalarAsync<object>(database, "update operations.feed set at = now()");
        return database;
    }

    public static async Task<string> RestoredAsync(Servers servers)
    {
        var database = await servers.FreshAsync();
        (await Command.RunAsync("restore", Backup, "--database", database)).Succeeded();
        return database;
    }

    public static string Unpack(string path)
    {
        using var text = new StreamReader(new GZipStream(File.OpenRead(path), CompressionMode.Decompress));
        return text.ReadToEnd();
    }

    /// <summary>Without one, a command would make a key in the user's own data directory.</summary>
    public static string SigningKey(this Scratch scratch)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        return scratch.Write("key.pem", key.ExportPkcs8PrivateKeyPem());
    }
}
