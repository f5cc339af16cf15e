using System.Text.Json.Nodes;
using Kilobid.Backtesting.Scoring;
using Kilobid.Output;

namespace Kilobid.Backtesting.Reports;

internal sealed record ForecastsView(ForecastScores Scores)
{
    private static readonly ImmutableArray<Column> Errors =
    [
        new("mae", "Mean absolute error", 2),
        new("persistenceMae", "Persistence's", 2),
        new("ratio", "Ratio", 3),
        new("pinball", "Pinball loss", 2),
        new("persistencePinball", "Persistence's", 2),
    ];

    private static readonly ImmutableArray<Column> Levels =
    [
        .. Quantiles.Levels.Select(level => new Column($"p{level * 100:0}", $"{level:0%}", 3)),
    ];

    private Site Site => Scores.Site;

    private (string Key, string Title, Score Score)[] All =>
        [
            ("dayAheadPrice", "Day-ahead price, $/MWh", Scores.DayAheadPrice),
            ("realTimePrice", "Real-time price, $/MWh", Scores.RealTimePrice),
            ("netLoad", "Net load, kW", Scores.NetLoad),
        ];

    public void Write(TextWriter to, Format format)
    {
        if (format == Format.Json)
            to.WriteJson(ToJson());
        else if (format == Format.Csv)
            ToCsv().WriteCsv(to);
        else
            WriteTables(to);
    }

    private void WriteTables(TextWriter to)
    {
        var shown = Site.HasNetLoad ? All : All[..^1];
        to.WriteLine(
            $"{Site.Name}, {Scores.Period.Text()}: {Kind} forecasts of {Scores.Hours:N0} hours, "
                + "beside causal persistence"
        );
        new Sheet(
            [new("series", "Forecast"), .. Errors],
            shown.Select(one => (object?[])[one.Title, .. ErrorsOf(one.Score)])
        ).WriteTable(to);
        if (shown.Where(one => one.Score.Coverage is not null).ToArray() is [_, ..] covered)
        {
            new Sheet(
                [new("series", "Share of hours at or under the quantile"), .. Levels],
                covered.Select(one => (object?[])[one.Title, .. CoverageOf(one.Score)])
            ).WriteTable(to);
        }

        to.WriteLine(
            !Site.HasNetLoad ? "The site has no load or generation to forecast."
            : Site.Method.Scenario != Scenario.Stochastic ? $"The {Site.Method.Scenario.Name()} scenario has no margin."
            : $"The {Site.Method.MarginInUse.Name()} margin for alpha {Site.Method.Alpha} held in "
                + $"{Scores.Coverage:0.0%} of hours, and persistence's normal one in {Scores.PersistenceCoverage:0.0%}."
        );
    }

    private string Kind => Site.Method.Scenario == Scenario.Perfect ? "perfect" : Site.Method.ForecastsInUse.Name();

    private Sheet ToCsv() =>
        new(
            [new("series", ""), .. Errors, new("coverage", ""), new("persistenceCoverage", ""), .. Levels],
            All.Select(one =>
                (object?[])
                    [
                        one.Key,
                        .. ErrorsOf(one.Score),
                        one.Score == Scores.NetLoad ? Rounded(Scores.Coverage) : null,
                        one.Score == Scores.NetLoad ? Rounded(Scores.PersistenceCoverage) : null,
                        .. CoverageOf(one.Score),
                    ]
            )
        );

    private JsonObject ToJson()
    {
        var result = new JsonObject
        {
            ["site"] = Site.Name,
            ["from"] = Scores.Period.Start.Text(),
            ["to"] = Scores.Period.End.Text(),
            ["hours"] = Scores.Hours,
            ["forecasts"] = Kind,
            ["margin"] = Site.Method.MarginInUse.Name(),
            ["alpha"] = Site.Method.Alpha,
            ["looksAhead"] = Site.Method.LooksAhead,
        };
        foreach (var (key, _, score) in All)
        {
            var fields = Fields(Errors, ErrorsOf(score));
            if (score == Scores.NetLoad)
            {
                fields["coverage"] = Rounded(Scores.Coverage);
                fields["persistenceCoverage"] = Rounded(Scores.PersistenceCoverage);
            }

            fields["quantileCoverage"] = score.Coverage is null ? null : Fields(Levels, CoverageOf(score));
            result[key] = fields;
        }

        return result;

        static JsonObject Fields(ImmutableArray<Column> columns, decimal?[] values) =>
            new(columns.Zip(values, (column, value) => KeyValuePair.Create<string, JsonNode?>(column.Key, value)));
    }

    private static decimal?[] ErrorsOf(Score score) =>
        Array.ConvertAll(
            [score.Mae, score.PersistenceMae, score.Ratio, score.Pinball, score.PersistencePinball],
            Rounded
        );

    private static decimal?[] CoverageOf(Score score) => [.. Levels.Select((_, i) => Rounded(score.Coverage?[i]))];

    private static decimal? Rounded(double? value) => value is { } known ? decimal.Round((decimal)known, 4) : null;
}
