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

    private readonly StudyCell[][] _strategies;
    private readonly (string Name, StudyCell[] Cells)[] _cases;

    public PaperTables(SiteFile file, Runs runs)
    {
        StudyCell Add(string table, string name, Site site, Strategy strategy, Scenario scenario)
        {
            var method = site.Method with { Strategy = strategy, Scenario = scenario };
            return new(table, name, strategy, scenario, runs.Add(file with { Site = site with { Method = method } }));
        }

        StudyCell[] ScenarioRow(Scenario scenario) =>
            [.. Algorithms.Append(Strategy.NoStorage).Select(one => Add("II", "as given", file.Site, one, scenario))];

        StudyCell[] CaseRow(string name, Site site) =>
            [.. Algorithms.SelectMany(_ => Scenarios, (one, scenario) => Add("III", name, site, one, scenario))];

        _strategies = Array.ConvertAll(Scenarios, ScenarioRow);
        _cases = [.. CasesOf(file.Site).Select((one, i) => (one.Name, CaseRow($"{i + 1}: {one.Name}", one.Site)))];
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
            _strategies.Select(row => (object?[])[row[0].Scenario.Name(), .. Totals(row)])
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
            _cases.Select((row, i) => (object?[])[i + 1m, row.Name, .. Totals(row.Cells)])
        );

    /// <summary>Every cell of both, one to a row.</summary>
    public IEnumerable<StudyCell> Cells => _strategies.Concat(_cases.Select(row => row.Cells)).SelectMany(row => row);

    private static IEnumerable<decimal> Totals(StudyCell[] row) => row.Select(cell => cell.Run.Tally.TotalUsd.Cents());

    private static (string Name, Site Site)[] CasesOf(Site site) =>
        [
            ("as given", site),
            Resized(site, 0.5m),
            Resized(site, 2),
            WithHorizon(site, Math.Max(1, site.Method.Horizon / 2)),
            WithHorizon(site, Math.Min(SiteValidator.LongestHorizon(site.Market), site.Method.Horizon * 2)),
            ("alpha 0.75", site with { Method = site.Method with { Alpha = 0.75 } }),
            ("alpha 0.50", site with { Method = site.Method with { Alpha = 0.5 } }),
            (Without("storage", site.Battery is not null), site with { Battery = null, AncillaryServices = null }),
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
            ChargePowerKw = old.ChargePowerKw is { } charge ? new(charge.Value * factor) : null,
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
