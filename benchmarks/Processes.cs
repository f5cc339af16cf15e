using System.Diagnostics;

namespace Kilobid.Benchmarks;

internal static class Processes
{
    /// <summary>The median time and the peak memory of a kilobid command, from the start of its process to its end.</summary>
    public static async Task<(double Seconds, long PeakBytes)> MeasureAsync(string[] arguments, int runs = 3)
    {
        var (seconds, peak) = (new List<double>(), 0L);
        while (seconds.Count < runs)
        {
            var clock = Stopwatch.StartNew();
            using var process = Process.Start(
                new ProcessStartInfo("dotnet", [Path.Combine(Subject.Programs, "kilobid.dll"), .. arguments])
                {
                    RedirectStandardOutput = true,
                    RedirectStandardError = true,
                }
            )!;
            var errors = process.StandardError.ReadToEndAsync();
            var ended = Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.WaitForExitAsync());
            while (await Task.WhenAny(ended, Task.Delay(25)) != ended)
                peak = Math.Max(peak, PeakBytes(process.Id));
            seconds.Add(clock.Elapsed.TotalSeconds);
            if (process.ExitCode != 0)
                throw new InvalidOperationException(await errors);
        }

        seconds.Sort();
        return (seconds[runs / 2], peak);
    }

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
