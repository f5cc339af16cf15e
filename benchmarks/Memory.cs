using System.Diagnostics;

namespace Kilobid.Benchmarks;

internal static class Memory
{
    /// <summary>The most that a process has had resident; 0 once it has gone.</summary>
    public static long PeakBytes(int processId)
    {
        try
        {
            using var process = Process.GetProcessById(processId);
            return process.PeakWorkingSet64;
        }
        catch (Exception e) when (e is ArgumentException or InvalidOperationException)
        {
            return 0;
        }
    }
}
