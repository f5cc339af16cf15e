namespace Kilobid.LocalHost;

/// <summary>A directory that holds a private PostgreSQL.</summary>
internal sealed class DataDirectory
{
    /// <param name="create">Whether the command stores events. If not, there must be some already.</param>
    /// <exception cref="InputException">It cannot be made, or holds nothing to read.</exception>
    public DataDirectory(string path, bool create)
    {
        if (string.IsNullOrWhiteSpace(path) || File.Exists(path))
        {
            throw new InputException(
                $"--data-dir '{path}' is not a directory. Give a directory, or a name for a new one."
            );
        }

        (Path, ForWriting) = (System.IO.Path.GetFullPath(path), create);
        if (!create && !Directory.Exists(Cluster))
        {
            throw new InputException(
                $"{path} holds no events. Play a site with kilobid run first, and give the same --data-dir."
            );
        }

        Guard(() => Directory.CreateDirectory(Path));
    }

    public static string Usual =>
        System.IO.Path.Combine(
            Environment.GetFolderPath(
                Environment.SpecialFolder.LocalApplicationData,
                Environment.SpecialFolderOption.DoNotVerify
            ),
            "kilobid"
        );

    public string Path { get; }

    public bool ForWriting { get; }

    /// <summary>PostgreSQL's own directory.</summary>
    public string Cluster => ClusterIn(Path);

    /// <summary>The major version that made it; null if it is new.</summary>
    public int? PostgresVersion =>
        Directory.Exists(Cluster) && int.TryParse(Read("PG_VERSION").FirstOrDefault(), out var version)
            ? version
            : null;

    /// <summary>Where the running server listens; null if none runs.</summary>
    public string? SocketDirectory =>
        Read("postmaster.pid") is [_, _, _, _, { Length: > 0 } socket, ..] ? socket : null;

    public static string ClusterIn(string path) => System.IO.Path.Combine(path, "postgres");

    /// <summary>Null while another process holds the lock. It goes with the process, however that ends.</summary>
    public FileStream? TryLock() =>
        Guard(() =>
        {
            var path = System.IO.Path.Combine(Path, "lock");
            try
            {
                return new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
            }
            catch (IOException e) when (e.HResult is 11 or 35)
            {
                // EWOULDBLOCK on Linux and on macOS.
                return null;
            }
        });

    private string[] Read(string file) =>
        Guard(() =>
        {
            try
            {
                return File.ReadAllLines(System.IO.Path.Combine(Cluster, file));
            }
            catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
            {
                return [];
            }
        });

    private T Guard<T>(Func<T> act)
    {
        try
        {
            return act();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"The data directory {Path} cannot be used: {e.Message} Use it as its owner, or give another --data-dir."
            );
        }
    }
}
