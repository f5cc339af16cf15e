using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Kilobid.Cli.Demo;
using Kilobid.LocalHost.Servers;
using Kilobid.Optimization;
using NodaTime.TimeZones;

namespace Kilobid.Cli.Doctor;

/// <summary>What the program needs of the machine, wherever its events are kept.</summary>
internal static class MachineChecks
{
    public static Check Runtime()
    {
        var found =
            $"{RuntimeInformation.FrameworkDescription} on {RuntimeInformation.OSDescription}, "
            + $"{RuntimeInformation.ProcessArchitecture}.";
        return OperatingSystem.IsLinux() && RuntimeInformation.ProcessArchitecture == Architecture.X64
            ? Check.Ok("runtime", found)
            : Check.Warning("runtime", found, "Only Linux on x64 has been tried. Prefer it for live sites.");
    }

    public static Check OrTools()
    {
        const string Name = "or-tools";
        const string Remedy = "Use --solver exact, or build Kilobid on this machine.";
        try
        {
            var (theirs, ours) = (Cost(Solver.OrTools), Cost(Solver.Exact));
            return Math.Abs(theirs - ours) < 1e-4
                ? Check.Ok(Name, "It solves a two-hour program to the exact planner's answer.")
                : Check.Warning(Name, $"It finds ${theirs:F4} where the exact planner finds ${ours:F4}.", Remedy);
        }
        catch (Exception e)
            when (e.GetBaseException()
                    is DllNotFoundException
                        or BadImageFormatException
                        or EntryPointNotFoundException
                        or PlanningException
            )
        {
            return Check.Warning(Name, "Its native library does not load or does not solve.", Remedy);
        }
    }

    /// <summary>The rules are Noda Time's own, so the system's play no part.</summary>
    public static Check TimeZones()
    {
        const string Name = "time-zones";
        var version = TzdbDateTimeZoneSource.Default.TzdbVersion;
        var found = $"IANA {version}, built in, with {DateTimeZoneProviders.Tzdb.Ids.Count} zones.";
        var thisYear = SystemClock.Instance.GetCurrentInstant().InUtc().Year;
        return int.TryParse(version.AsSpan(0, 4), out var year) && year >= thisYear - 2
            ? Check.Ok(Name, found)
            : Check.Warning(Name, found, "Clocks may change on other days by now. Upgrade Kilobid.");
    }

    public static Check Vectors() =>
        Vector.IsHardwareAccelerated
            ? Check.Ok("vectors", $"{(Vector512.IsHardwareAccelerated ? 512 : Vector<byte>.Count * 8)} bits wide.")
            : Check.Warning(
                "vectors",
                "No vector instructions are in use, so learned forecasts and energy-value are slow.",
                "Unset DOTNET_EnableHWIntrinsic, or use a newer processor."
            );

    public static Check Port(int port) =>
        Loopback.IsFree(port)
            ? Check.Ok("port", $"{port} is free on 127.0.0.1.")
            : Check.Warning(
                "port",
                $"{port} is in use on 127.0.0.1, or closed to this user.",
                "Unless that is Kilobid itself, give kilobid up another --port."
            );

    // Buy in a cheap hour and sell in a dear one.
    private static double Cost(Solver solver)
    {
        var site = SyntheticSite.Site;
        var battery = BatteryModel.ByHour(site.Battery!, site.Market);
        var program = new StorageProgram(battery).ForArbitrage(battery.FloorKwh, [10, 200]);
        return Planners.For(solver).Solve(program, new double[2]).CostUsd;
    }
}
