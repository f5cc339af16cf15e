namespace Kilobid.Benchmarks;

/// <summary>
/// Whole commands, from the start of the process to its end. Each figure is the median of three runs.
/// </summary>
internal static class ProcessBenchmark
{
    public static async Task RunAsync(Subject subject)
    {
        var (period, tenth) = (
            subject.Period,
            new DateInterval(subject.Period.Start, subject.Period.Start.PlusDays((subject.Period.Length / 10) - 1))
        );
        await MeasureAsync("start-up (--version)", ["--version"]);
        var brief = await MeasureAsync($"receding-horizon, {tenth.Length} days", Receding(tenth));
        var exact = await MeasureAsync($"receding-horizon, {period.Length} days", Receding(period));
        var orTools = await MeasureAsync(
            "the same with --solver or-tools",
            [.. Receding(period), "--solver", "or-tools"]
        );
        await MeasureAsync($"energy-value, {period.Length} days", Arguments("backtest", period));
        await MeasureAsync($"study, {period.Length} days", Arguments("study", period));
        Console.WriteLine($"OR-Tools takes {orTools / exact:0.0} times as long as the exact planner.");
        Console.WriteLine(
            $"{(double)period.Length / tenth.Length:0.0} times the period takes {exact / brief:0.0} times as long."
        );

        string[] Receding(DateInterval days) => [.. Arguments("backtest", days), "--strategy", "receding-horizon"];
        string[] Arguments(string command, DateInterval days) =>
            [command, "--site", subject.Path, "--from", days.Start.Text(), "--to", days.End.Text(), "--format", "json"];
    }

    public static async Task<double> MeasureAsync(string what, string[] arguments)
    {
        var (seconds, peak) = await Processes.MeasureAsync(arguments);
        Console.WriteLine($"{what,-36}{seconds,7:0.00} s{peak / 1e6,7:0} MB");
        return seconds;
    }
}
