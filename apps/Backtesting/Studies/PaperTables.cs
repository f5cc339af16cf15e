using Kilobid.DataFiles.SiteFiles;
using Kilobid.Output;

namespace Kilobid.Backtesting.Studies;

/// <summary>
/// The paper's Tables II and III for any site. Its cases 2 to 5 halve and double its battery and its horizon; here they
/// halve and double the site's own.
/// </summary>
internal sealed class PaperTables
{
    private static readonly Scenario[] Scenarios = [Scenario.Stochastic, Scenario.Deterministic, Scenario.Perfect];
    private static readonly Strategy[] Algorithms = [Strategy.DayAheadSchedule, Strategy.RecedingHorizon];

    private readonly (Scenario Scenario, Run[] Runs)[] _strategies;
    private readonly (string Name, Run[] Runs)[] _cases;

    public PaperTables(SiteFile file, Runs runs)
    {
        Run Add(Site site, Strategy strategy, Scenario scenario) =>
            runs.Add(file with { Site = site }, method => method with { Strategy = strategy, Scenario = scenario });

        _strategies = Array.ConvertAll(Scenarios, scenario =>
            (
                scenario,
                Array.ConvertAll([.. Algorithms, Strategy.NoStorage], strategy => Add(file.Site, strategy, scenario))
            )
        );
        _cases =
        [
            .. CasesOf(file.Site)
                .Select(one =>
                    (
                        one.Name,
                        (Run[])
                            [
                                .. from strategy in Algorithms
                                from scenario in Scenarios
                                select Add(one.Site, strategy, scenario),
                            ]
                    )
                ),
        ];
    }

    /// <summary>Table II.</summary>
    public Sheet Strategies =>
        new(
            [
                new("scenario", "Scenario"),
                new("dayAheadScheduleUsd", "Day-ahead schedule (Alg. 1)", 0),
                new("recedingHorizonUsd", "Receding horizon (Alg. 2)", 0),
                new("noStorageUsd", "No storage", 0),
            ],
            _strategies.Select(row => (object?[])[row.Scenario.Name(), .. Totals(row.Runs)])
        );

    /// <summary>Table III.</summary>
    public Sheet Cases =>
        new(
            [
                new("case", "Case", 0),
                new("change", "Change"),
                .. from algorithm in Algorithms.Index()
                from scenario in Scenarios
                select new Column(
                    $"{System.Text.Json.JsonNamingPolicy.CamelCase.ConvertName($"{algorithm.Item}{scenario}")}Usd",
                    $"Alg. {algorithm.Index + 1}\n{scenario.Name()}",
                    0
                ),
            ],
            _cases.Select((row, i) => (object?[])[i + 1m, row.Name, .. Totals(row.Runs)])
        );

    /// <summary>Every cell of both, one to a row.</summary>
    public IEnumerable<(string Table, string Case, Strategy Strategy, Scenario Scenario, Run Run)> Cells =>
        [
            .. _strategies.SelectMany(row =>
                row.Runs.Select(
                    (run, i) =>
                        (
                            "II",
                            "as given",
                            i < Algorithms.Length ? Algorithms[i] : Strategy.NoStorage,
                            row.Scenario,
                            run
                        )
                )
            ),
            .. _cases.SelectMany(
                (row, number) =>
                    row.Runs.Select(
                        (run, i) =>
                            (
                                "III",
                                $"{number + 1}: {row.Name}",
                                Algorithms[i / Scenarios.Length],
                                Scenarios[i % Scenarios.Length],
                                run
                            )
                    )
            ),
        ];

    private static IEnumerable<object?> Totals(Run[] runs) => runs.Select(run => (object?)run.Tally.TotalUsd.Cents());

    private static (string Name, Site Site)[] CasesOf(Site site) =>
        [
            ("as given", site),
            Resized(site, 0.5m),
            Resized(site, 2),
            WithHorizon(site, Math.Max(1, site.Method.Horizon / 2)),
            WithHorizon(site, Math.Min(SiteValidator.LongestHorizon(site.Market), site.Method.Horizon * 2)),
            ("alpha 0.75", site with { Method = site.Method with { Alpha = 0.75 } }),
            ("alpha 0.50", site with { Method = site.Method with { Alpha = 0.5 } }),
            (Without("storage", site.Battery is not null), site with { Battery = null }),
            (Without("solar", site.HasSolar), site with { Solar = null, HasMeteredSolar = false }),
            (Without("wind", site.HasWind), site with { Wind = null, HasMeteredWind = false }),
        ];

    private static string Without(string name, bool has) => has ? $"no {name}" : $"no {name} (as given)";

    private static (string, Site) WithHorizon(Site site, int steps) =>
        ($"horizon {steps} steps", site with { Method = site.Method with { Horizon = steps } });

    private static (string, Site) Resized(Site site, decimal factor)
    {
        if (site.Battery is not { } old)
            return ("no battery to resize", site);
        var battery = old with
        {
            PowerKw = new(old.PowerKw.Value * factor),
            EnergyKwh = new(old.EnergyKwh.Value * factor),
            InitialEnergyKwh = new(old.InitialEnergyKwh.Value * factor),
        };
        return (
            $"{battery.PowerKw.Value.Plain()} kW, {battery.EnergyKwh.Value.Plain()} kWh",
            site with
            {
                Battery = battery,
            }
        );
    }
}
