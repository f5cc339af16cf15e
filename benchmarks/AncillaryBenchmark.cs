using Kilobid.Backtesting;
using Kilobid.DataFiles.SiteFiles;

namespace Kilobid.Benchmarks;

/// <summary>A site that sells regulation and reserves, against the same site on energy alone.</summary>
internal static class AncillaryBenchmark
{
    private const string EnergyAlone = "ancillaryServices=null";

    /// <summary>Whole backtests with their bounds. Medians of three.</summary>
    public static async Task BacktestsAsync(Subject subject)
    {
        var (from, to) = (subject.Period.Start.Text(), subject.Period.End.Text());
        string[] days = ["--site", subject.Path, "--from", from, "--to", to];
        foreach (var timing in (string[])["lagged", "current"])
        {
            string[] backtest = ["backtest", .. days, "--price-timing", timing];
            var alone = await ProcessBenchmark.MeasureAsync("on energy alone", [.. backtest, "--set", EnergyAlone]);
            var with = await ProcessBenchmark.MeasureAsync("with its products", backtest);
            Console.WriteLine($"With the products and {timing} timing it takes {with / alone:0.0} times as long.");
        }
    }

    /// <summary>Copies of the site through the services, from opening a day until the Gateway has every bid.</summary>
    public static async Task BidsAsync(Subject subject, int sites)
    {
        var settings = SiteSettings.Read(subject.Path).With(SyntheticFleet.EarlyGate, "benchmark");
        async Task<double[]> MeasureAsync(string name, SiteSettings site)
        {
            Console.WriteLine(name);
            var recording = await new RecordingLoader().LoadAsync(SiteFile.From(site), subject.Period);
            return await FleetBenchmark.BidsAsync(SyntheticFleet.Copies(recording, sites));
        }

        var alone = await MeasureAsync("On energy alone", settings.With(EnergyAlone, "benchmark"));
        var with = await MeasureAsync("With the products", settings);
        foreach (var (day, seconds) in with.Index())
            Console.WriteLine($"Day {day + 1}: with the products it takes {seconds / alone[day]:0.0} times as long.");
    }
}
