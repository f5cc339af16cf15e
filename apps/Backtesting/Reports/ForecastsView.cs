using System.Text.Json.Nodes;
using Kilobid.Backtesting.Scoring;
using Kilobid.Output;

namespace Kilobid.Backtesting.Reports;

internal sealed record ForecastsView(ForecastScores Scores) : IView
{
    private static readonly ImmutableArray<Column> Errors =
    [
        new("mae", "Mean absolute error", 2),
        new("persistenceMae", "Persistence's", 2),
        new("ratio", "Ratio", 3),
        new("pinball", "Pinball loss", 2),
        new("persistencePinball", "Persistence's", 2),
    ];

    private static readonly ImmutableArray<Column> Margins = [new("coverage", ""), new("persistenceCoverage", "")];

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

    private (string Key, string Title, Score Score)[] Products =>
        [
            .. from product in Site.Products
            where Scores.Products.ContainsKey(product.Name)
            select (product.Name, $"{product.Name}, $/MW/h", Scores.Products[product.Name]),
        ];

    public void WriteTable(TextWriter to)
    {
        (string Key, string Title, Score Score)[] shown = [.. Site.HasNetLoad ? All : All[..^1], .. Products];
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

        if (Products.Length > 0)
            to.WriteLine("For a product, persistence is the same hour's prices on the last seven days.");
        to.WriteLine(
            !Site.HasNetLoad ? "The site has no load or generation to forecast."
            : Site.Method.Scenario != Scenario.Stochastic ? $"The {Site.Method.Scenario.Name()} scenario has no margin."
            : $"The {Site.Method.MarginInUse.Name()} margin for alpha {Site.Method.Alpha} held in "
                + $"{Scores.Coverage:0.0%} of hours, and persistence's normal one in {Scores.PersistenceCoverage:0.0%}."
        );
    }

    private string Kind => Site.Method.Scenario == Scenario.Perfect ? "perfect" : Site.Method.ForecastsInUse.Name();

    public void WriteCsv(TextWriter to) =>
        new Sheet(
            [new("series", ""), .. Errors, .. Margins, .. Levels],
            All.Concat(Products).Select(one =>
                (object?[])[one.Key, .. ErrorsOf(one.Score), .. MarginsOf(one.Score), .. CoverageOf(one.Score)]
            )
        ).WriteCsv(to);

    public JsonObject ToJson()
    {
        var result = StatementView.Heading(Site.Name, Scores.Period);
        result["hours"] = Scores.Hours;
        result["forecasts"] = Kind;
        result["margin"] = Site.Method.MarginInUse.Name();
        result["alpha"] = Site.Method.Alpha;
        result["looksAhead"] = Site.Method.LooksAhead;
        foreach (var (key, _, score) in All)
            result[key] = FieldsOf(score);
        if (Site.HasProducts)
            result["products"] = Json.Fields(Products, one => one.Key, one => FieldsOf(one.Score));
        return result;

        JsonObject FieldsOf(Score score)
        {
            var fields = Fields(
                score == Scores.NetLoad ? [.. Errors, .. Margins] : Errors,
                [.. ErrorsOf(score), .. MarginsOf(score)]
            );
            fields["quantileCoverage"] = score.Coverage is null ? null : Fields(Levels, CoverageOf(score));
            return fields;
        }

        static JsonObject Fields(ImmutableArray<Column> columns, decimal?[] values) =>
            Json.Fields(columns.Zip(values), field => field.First.Key, field => field.Second);
    }

    private static decimal?[] ErrorsOf(Score score) =>
        Array.ConvertAll(
            [score.Mae, score.PersistenceMae, score.Ratio, score.Pinball, score.PersistencePinball],
            Rounded
        );

    // Only net load has a margin.
    private decimal?[] MarginsOf(Score score) =>
        score == Scores.NetLoad ? [Rounded(Scores.Coverage), Rounded(Scores.PersistenceCoverage)] : [null, null];

    private static decimal?[] CoverageOf(Score score) => [.. Levels.Select((_, i) => Rounded(score.Coverage?[i]))];

    private static decimal? Rounded(double? value) => value is { } known ? decimal.Round((decimal)known, 4) : null;
}
