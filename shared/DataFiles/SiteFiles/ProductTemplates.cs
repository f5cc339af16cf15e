using System.Globalization;

namespace Kilobid.DataFiles.SiteFiles;

/// <summary>Each market's regulation and reserve products, as a new site file has them in comments.</summary>
internal static class ProductTemplates
{
    private const string Unconfirmed = "sustainMinutes is unconfirmed";

    private static readonly Dictionary<string, (string[] Notes, Product[] Products)> ByMarket = new()
    {
        ["ERCOT"] = (
            [
                "Prices: DAM Clearing Prices for Capacity (DAMASMCPC), with a column for each product.",
                "The durations are those from 2025-12-05. Before that, the first three were 60 minutes (unconfirmed),",
                "and contingency reserve 120. Real-time awards, which began on that day, are not modelled.",
            ],
            [
                new("regulation-up", "up", 30, 0.15, Column: "REGUP"),
                new("regulation-down", "down", 30, 0.15, Column: "REGDN"),
                new("responsive-reserve", "up", 30, 0, Column: "RRS"),
                new("contingency-reserve", "up", 60, 0, Column: "ECRS"),
                new("non-spin", "up", 240, 0, "a change to 120 minutes is reported as pending", "NSPIN"),
            ]
        ),
        ["NYISO"] = (
            [
                "Prices: kilobid prices download --ancillary. Live, the nyiso feed knows the products by these names.",
                "Regulation's movement pay and its scaling by performance are not modelled.",
            ],
            [
                new("regulation", "both", 60, 0.15, Unconfirmed),
                new("spinning-reserve", "up", 60, 0, Unconfirmed),
                new("non-synchronous-reserve", "up", 60, 0, Unconfirmed),
                new("30-minute-reserve", "up", 60, 0, Unconfirmed),
            ]
        ),
        ["ISO-NE"] = (
            [
                "The list itself is unconfirmed. Reserves are paid here as plain capacity, though they are thought to",
                "settle as call options. Regulation's mileage pay and its scaling by performance are not modelled.",
            ],
            [
                new("regulation", "both", 60, 0.15, Unconfirmed),
                new("spinning-reserve", "up", 60, 0, Unconfirmed),
                new("non-spinning-reserve", "up", 60, 0, Unconfirmed),
                new("30-minute-reserve", "up", 60, 0, Unconfirmed),
            ]
        ),
        ["CAISO"] = (
            ["Regulation's mileage pay is not modelled."],
            [
                new("regulation-up", "up", 60, 0.15, Unconfirmed),
                new("regulation-down", "down", 60, 0.15, Unconfirmed),
                new("spinning-reserve", "up", 60, 0, Unconfirmed),
                new("non-spinning-reserve", "up", 60, 0, Unconfirmed),
            ]
        ),
        ["PJM"] = (
            [
                "The list is second-hand and unconfirmed. Regulation clears by the half hour from October 2025, and a",
                "split into up and down was planned for October 2026. Its mileage pay and score are not modelled.",
            ],
            [
                new("regulation", "both", 60, 0.25, Unconfirmed),
                new("synchronized-reserve", "up", 30, 0, "sustainMinutes is second-hand"),
                new("secondary-reserve", "up", 30, 0, Unconfirmed),
            ]
        ),
    };

    /// <summary>The lines of the comment, without its slashes.</summary>
    public static IEnumerable<string> Of(string market) =>
        [
            "Regulation and reserves. To sell them, uncomment the list, keep those that the battery is qualified for,",
            "and give each its prices. Every deployedShare is unconfirmed: put in your own record of calls.",
            .. ByMarket[market].Notes,
            "\"ancillaryServices\": [",
            .. ByMarket[market].Products.SelectMany(Lines),
            "],",
        ];

    private static string[] Lines(Product one)
    {
        var (name, direction, minutes, share, note, column) = one;
        var prices = column is null ? $"\"{name}/*\"" : $$"""{ "path": "ancillary/*", "column": "{{column}}" }""";
        return
        [
            $$"""  { "name": "{{name}}", "direction": "{{direction}}", "sustainMinutes": {{minutes}},""",
            $$"""    "deployedShare": {{share.ToString(CultureInfo.InvariantCulture)}}, "prices": {{prices}} },"""
                + (note is null ? "" : $" // {note}"),
        ];
    }

    private sealed record Product(
        string Name,
        string Direction,
        int Minutes,
        double Share,
        string? Note = null,
        string? Column = null
    );
}
