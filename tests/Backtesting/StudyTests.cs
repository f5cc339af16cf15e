using Microsoft.Playwright;

namespace Kilobid.Tests.Backtesting;

public sealed class StudyTests : IDisposable
{
    private const string Days = "--from 2025-07-01 --to 2025-07-05";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Every_cell_equals_the_backtest_that_it_stands_for()
    {
        var study = (
            await RunAsync(
                "study",
                "--set grid.importLimitKw=1100 --vary battery.energyKwh=500,1000 --vary alpha=0.5,0.9"
            )
        ).Json;
        string[] changes =
        [
            "",
            "--set battery.powerKw=500 --set battery.energyKwh=1000",
            "--set battery.powerKw=2000 --set battery.energyKwh=4000",
            "--horizon 24",
            "--horizon 96",
            "--alpha 0.75",
            "--alpha 0.5",
            "--set battery=null",
            "--set solar=null",
            "--set wind=null",
        ];
        var strategies = new Dictionary<string, string>
        {
            ["dayAheadSchedule"] = "day-ahead-schedule",
            ["recedingHorizon"] = "receding-horizon",
            ["noStorage"] = "no-storage",
        };
        foreach (var (row, scenario) in ((string[])["Stochastic", "Deterministic", "Perfect"]).Index())
        {
            foreach (var (key, strategy) in strategies)
            {
                await AssertCellAsync(
                    study.GetProperty("strategies")[row],
                    $"{key}Usd",
                    $"--strategy {strategy} --scenario {scenario}"
                );
                foreach (var (number, change) in changes.Index().Where(_ => key != "noStorage"))
                {
                    await AssertCellAsync(
                        study.GetProperty("cases")[number],
                        $"{key}{scenario}Usd",
                        $"--strategy {strategy} --scenario {scenario} {change}"
                    );
                }
            }
        }

        Assert.Equal(4, study.GetProperty("sweep").GetArrayLength());
        foreach (var point in study.GetProperty("sweep").EnumerateArray())
        {
            await AssertCellAsync(
                point,
                "totalUsd",
                $"--set battery.energyKwh={point.GetProperty("battery.energyKwh")} --alpha {point.GetProperty("alpha")}"
            );
        }

        async Task AssertCellAsync(System.Text.Json.JsonElement row, string cell, string options) =>
            Assert.Equal(
                (await RunAsync("backtest", $"--set grid.importLimitKw=1100 {options}"))["totalUsd"],
                row.GetProperty(cell).GetDecimal()
            );
    }

    [Theory]
    [InlineData("--vary battery.energy=1,2", "Did you mean energyKwh?")]
    [InlineData("--vary alpha=0.5,2", "alpha is '2'")]
    [InlineData("--vary alpha", "is not a list of values")]
    [InlineData("--vary alpha=0.5 --vary alpha=0.6", "given twice")]
    public async Task A_wrong_sweep_is_refused_before_any_work(string options, string message) =>
        (await RunAsync("study", options)).WasRefused(message);

    [Theory]
    [InlineData("study", "--knowledge paper --vary horizon=12,24", 12, true)]
    [InlineData("backtest", "", 12, false)]
    [InlineData("backtest", "--set battery=null --scenario perfect --horizon 1", 9, true)]
    [InlineData(
        "backtest",
        "--set solar=null --set wind=null --set data.load=null --set market.realTimeMinutes=60",
        9,
        false
    )]
    public async Task The_report_opens_offline_in_a_browser_with_its_charts_and_keeps_text_as_text(
        string command,
        string options,
        int charts,
        bool looksAhead
    )
    {
        (
            await RunAsync(
                command,
                options,
                "--set",
                "market.location=<img src=x>",
                "--report",
                _scratch["report.html"]
            )
        ).Succeeded();
        var total = (await RunAsync("backtest", options.Split("--vary")[0]))["totalUsd"];

        using var playwright = await Playwright.CreateAsync();
        await using var browser = await playwright.LaunchAsync();
        var page = await browser.NewPageAsync(
            new()
            {
                Offline = true,
                ViewportSize = new() { Width = 390, Height = 800 },
            }
        );
        var requests = 0;
        page.Request += (_, _) => requests++;
        await page.GotoAsync(new Uri(_scratch["report.html"]).AbsoluteUri);

        var text = await page.InnerTextAsync("main");
        Assert.All([$"{Math.Abs(total):N2}", "<img src=x>", "Net load at real-time prices", "Assumptions"], words =>
            Assert.Contains(words, text)
        );
        Assert.Equal(
            (1, charts, looksAhead),
            (
                requests,
                await page.Locator("svg").CountAsync(),
                await page.Locator(".warning:has-text('looks ahead')").CountAsync() > 0
            )
        );
        Assert.True(
            await page.EvaluateAsync<bool>("document.documentElement.scrollWidth <= innerWidth"),
            "The page scrolls sideways on a phone."
        );
        Assert.True(
            await page.EvaluateAsync<bool>(
                """
                [...document.querySelectorAll('svg path.solid, svg path.dashed, svg path.band')].every(path => {
                  const box = path.getBBox(), frame = path.ownerSVGElement.viewBox.baseVal;
                  return box.width > 0 && box.y >= 0 && box.y + box.height <= frame.height && box.x + box.width <= frame.width;
                })
                """
            ),
            "A line is empty or leaves its chart."
        );
    }

    private Task<Outcome> RunAsync(string command, string options, params string[] more) =>
        Command.RunAsync($"{command} {Days} --format json {options} --site", [_scratch.Site(), .. more]);
}
