namespace Kilobid.Tests.Support;

internal static class SameAsBacktest
{
    /// <summary>
    /// The run has the backtest's cents, and its bids, set-points and stored energy in every interval.
    /// </summary>
    /// <param name="run">Runs the services with the arguments given.</param>
    public static async Task<Outcome> AssertAsync(
        string site,
        string options,
        Func<string, string[], Task<Outcome>> run
    )
    {
        using var scratch = new Scratch();
        var played = (await run(options, ["--site", site, "--intervals", scratch["run.csv"]])).Succeeded();
        var backtest = await Command.RunAsync(
            $"backtest --format json {options}",
            "--site",
            site,
            "--intervals",
            scratch["backtest.csv"]
        );
        Assert.Equal(
            await File.ReadAllLinesAsync(scratch["backtest.csv"], Cancel),
            await File.ReadAllLinesAsync(scratch["run.csv"], Cancel)
        );
        Assert.Equal(backtest.Cents, played.Cents);
        Assert.All(
            ["tariffMonths", "batteryValue", "monthlyPeaks", "cycles", "curtailedKwh"],
            field => Assert.Equal($"{backtest.Json.GetProperty(field)}", $"{played.Json.GetProperty(field)}")
        );
        Assert.All(
            backtest.Json.EnumerateObject().Where(one => one.Name.StartsWith("ancillary", StringComparison.Ordinal)),
            field => Assert.Equal($"{field.Value}", $"{played.Json.GetProperty(field.Name)}")
        );
        return played;
    }

    /// <summary>Every chain in a store is whole, and every decision in it comes out the same again.</summary>
    public static async Task AssertAuditPassesAsync(string database)
    {
        foreach (var check in (string[])["verify", "replay"])
            (await Command.RunAsync($"audit {check} --database", database)).Succeeded();
    }
}
