using Kilobid.DataFiles.SiteFiles;
using Kilobid.Gateway.Adapters;
using Kilobid.TimeSeries;

namespace Kilobid.Tests.Support;

internal static class ProductFiles
{
    /// <summary>The demo's site with three products. The prices of <c>late</c> begin on 2 August 2025.</summary>
    public static string SiteWithProducts(this Scratch scratch)
    {
        var site = scratch.Site();
        var dayAhead = new SeriesSource(scratch["dayAheadPrice.csv"], new(SeriesKind.DayAheadPrice)).Read().Series;
        foreach (var product in (string[])["regulation", "reserve", "late"])
        {
            var rows = SyntheticSeries
                .Product(product, dayAhead)
                .Rows.Where(row => product != "late" || row.Start >= At("2025-08-02T04:00Z"))
                .Select(row => FormattableString.Invariant($"{row.Start.Text()},{row.Value}\n"));
            scratch.Write($"{product}.csv", $"interval_start,usd_per_mwh\n{string.Concat(rows)}");
        }

        const string products = """
            "ancillaryServices": [
              { "name": "regulation", "direction": "both", "sustainMinutes": 30, "deployedShare": 0.1,
                "prices": "regulation.csv" },
              { "name": "reserve", "direction": "up", "sustainMinutes": 60, "deployedShare": 0,
                "prices": { "path": "reserve.csv", "column": 2 } },
              { "name": "late", "direction": "down", "sustainMinutes": 120, "deployedShare": 0.2, "prices": "late.csv" }
            ],
            """;
        scratch.Edit("site.json", json => json.Replace("\"battery\":", $"{products}\n\"battery\":"));
        return site;
    }
}
