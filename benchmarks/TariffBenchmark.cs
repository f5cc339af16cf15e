namespace Kilobid.Benchmarks;

/// <summary>
/// A backtest with a tariff and its bound, against the same site's without the tariff. Medians of three.
/// </summary>
internal static class TariffBenchmark
{
    public static async Task<int> RunAsync(Subject subject)
    {
        if (subject.Load().Site.Tariff is null)
        {
            await Console.Error.WriteLineAsync($"{subject.Path} has no tariff. Name a site file that has one.");
            return 2;
        }

        var (from, to) = (subject.Period.Start.Text(), subject.Period.End.Text());
        string[] backtest = ["backtest", "--site", subject.Path, "--from", from, "--to", to, "--format", "json"];
        var without = await ProcessBenchmark.MeasureAsync("without the tariff", [.. backtest, "--set", "tariff=null"]);
        var with = await ProcessBenchmark.MeasureAsync("with the tariff", backtest);
        await ProcessBenchmark.MeasureAsync(
            "the same with the battery idle",
            [.. backtest, "--strategy", "no-storage"]
        );
        Console.WriteLine(
            $"With the tariff it takes {with / without:0.0} times as long. All three work out their bound."
        );
        return 0;
    }
}
