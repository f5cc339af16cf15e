using System.Text.Json.Nodes;
using Kilobid.Output;

namespace Kilobid.Backtesting.Reports;

/// <summary>What several sites did over the same period.</summary>
internal sealed class FleetResult(IReadOnlyList<StoredResult> results) : IView
{
    private readonly StatementView[] _sites = [.. results.Select(result => result.Statement)];
    private readonly ChargeColumns _columns = new(results.SelectMany(result => result.Tally.Days));

    public JsonObject ToJson()
    {
        var fleet = _columns.AddTo([]);
        fleet["sites"] = new JsonArray([.. results.Select(result => result.ToJson())]);
        return fleet;
    }

    public void WriteCsv(TextWriter to) =>
        new Sheet(
            [new("site", "Site"), new("day", "Day"), .. _columns.All],
            from site in _sites
            from day in site.Days
            select (object?[])[site.Site, .. _columns.Row(day.Day.Text(), [day])]
        ).WriteCsv(to);

    public void WriteTable(TextWriter to)
    {
        var rows = _sites.Select(site => _columns.Row(site.Site, site.Days));
        var total = _columns.Row("Total", _sites.SelectMany(site => site.Days));
        var sheet = new Sheet([new("site", "Site"), .. _columns.All], rows) { Footer = total };
        to.WriteLine($"{_sites.Length} sites, {_sites[0].Period.Text()}");
        sheet.WriteTable(to);
        to.WriteLine(StatementView.SignNote);
    }
}
