using System.Net;
using System.Net.Sockets;

namespace Kilobid.LocalHost.Servers;

/// <summary>What private servers need of the machine.</summary>
internal static class Loopback
{
    // Below the ports that outgoing connections take, so that none is lost while its server restarts.
    private const int First = 20_000,
        Count = 12_000;

    private static int _next = Random.Shared.Next(Count);

    public static int[] FreePorts(int count) =>
        [
            .. Enumerable
                .Range(0, Count)
                .Select(_ => First + (Interlocked.Increment(ref _next) % Count))
                .Where(IsFree)
                .Take(count),
        ];

    /// <summary>A directory that only its owner can enter, for it will hold passwords.</summary>
    public static string CreateClosedDirectory(string path) =>
        (
            OperatingSystem.IsWindows()
                ? Directory.CreateDirectory(path)
                : Directory.CreateDirectory(
                    path,
                    UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute
                )
        ).FullName;

    public static bool IsFree(int port)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
