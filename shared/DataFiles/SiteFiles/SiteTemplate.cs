using System.Text.Encodings.Web;
using System.Text.Json;

namespace Kilobid.DataFiles.SiteFiles;

/// <summary>A market's calendar, as a new site file starts out with it.</summary>
/// <param name="Prices">Which of the operator's files to download: day-ahead, then real-time.</param>
public sealed record SiteTemplate(
    string Name,
    string Location,
    string Zone,
    int Minutes,
    string Gate,
    string Results,
    (string DayAhead, string RealTime) Prices
)
{
    public const string SchemaName = "site.schema.json";

    public static readonly ImmutableArray<SiteTemplate> Markets =
    [
        new(
            "ISO-NE",
            ".Z.NEMASSBOST",
            "America/New_York",
            5,
            "10:30",
            "13:30",
            ("WW_DALMP_ISO reports", "lmp_5min reports")
        ),
        new(
            "NYISO",
            "N.Y.C.",
            "America/New_York",
            5,
            "05:00",
            "11:00",
            ("damlbmp_zone files or their monthly zips", "realtime_zone files or their monthly zips")
        ),
        new(
            "ERCOT",
            "HB_HOUSTON",
            "America/Chicago",
            15,
            "10:00",
            "13:30",
            ("DAM settlement point prices, daily or yearly", "RTM settlement point prices, by interval or yearly")
        ),
        new(
            "CAISO",
            "TH_SP15_GEN-APND",
            "America/Los_Angeles",
            5,
            "10:00",
            "13:00",
            ("OASIS PRC_LMP zips", "OASIS PRC_INTVL_LMP zips")
        ),
        new(
            "PJM",
            "WESTERN HUB",
            "America/New_York",
            5,
            "11:00",
            "13:30",
            ("Data Miner's da_hrl_lmps", "Data Miner's rt_fivemin_hrl_lmps")
        ),
    ];

    public static string Schema
    {
        get
        {
            using var text = new StreamReader(typeof(SiteTemplate).Assembly.GetManifestResourceStream(SchemaName)!);
            return text.ReadToEnd();
        }
    }

    public string Write(string name, string location) =>
        $$"""
            // A Kilobid site. Paths are relative to this file.
            {
              "$schema": "./{{SchemaName}}",
              "name": "{{Escape(name)}}",

              "market": {
                "name": "{{Name}}",
                // Where price files hold several locations, this one is read.
                "location": "{{Escape(location)}}",
                "timeZone": "{{Zone}}",
                "realTimeMinutes": {{Minutes}},
                // Both on the day before delivery. Check them against {{Name}}'s current rules before you trade.
                "bidDeadline": "{{Gate}}",
                "resultsBy": "{{Results}}",
                // If the meter settles by the hour, and if straying from the award is charged for:
                // "settlementMinutes": 60,
                // "deviationUsdPerMwh": 2,
              },

              // Example figures: put in your own, or remove the section if the site has no battery.
              "battery": {
                "powerKw": 500,
                "energyKwh": 1000,
                "chargeEfficiency": 0.93,
                "dischargeEfficiency": 0.93,
                // The shares of the capacity that plans leave unused.
                "lowerReserve": 0.05,
                "upperReserve": 0.05,
                // What each discharged MWh costs in battery life.
                "wearUsdPerMwh": 10,
                // True if the market or the device clears an offer curve against each interval's own price.
                "followsCurve": false,
                // If it charges more slowly than it discharges, and if its warranty limits its cycles:
                // "chargePowerKw": 250,
                // "cyclesPerYear": 365,
              },

              // {{string.Join("\n  // ", ProductTemplates.Of(Name))}}

              // Lets each hour's margin follow the expected gap between the two prices. Backtest it first.
              // "spreadBids": { "leastAlpha": 0.05, "mostAlpha": 0.99 },

              // "grid": { "importLimitKw": 1500, "exportLimitKw": 500 },
              // "solar": { "areaM2": 1000, "panelEfficiency": 0.2, "conversionEfficiency": 0.95 },
              // If solar and wind can be turned down:
              // "curtailment": true,

              // The utility's delivery rate, from the Utility Rate Database, and peaks from the bills before Kilobid.
              // "tariff": "tariff.json",
              // "priorPeaksKw": { "2025-06": 1850, "2025-07": 1920 },

              // For kilobid up. With shadow bids, nothing is sent to the market.
              // "live": { "prices": "push", "bids": "shadow", "metered": ["load"] },

              // Each series is a file, a directory or a glob, as it was downloaded. kilobid series shows how one is read.
              "data": {
                // {{Prices.DayAhead}}
                "dayAheadPrice": "day-ahead/*",
                // {{Prices.RealTime}}
                "realTimePrice": "real-time/*",
                // A utility's interval export, or Green Button XML:
                // "load": { "path": "usage.csv", "timeZone": "{{Zone}}" },
                // Weather for the solar section, from NSRDB or Renewables.ninja:
                // "irradiance": "weather.csv",
                // Or what the array's own meter recorded, with no solar section:
                // "solarPower": { "path": "inverter.csv", "timeZone": "{{Zone}}", "unit": "kW" },
              },
            }

            """;

    private static JsonEncodedText Escape(string text) =>
        JsonEncodedText.Encode(text, JavaScriptEncoder.UnsafeRelaxedJsonEscaping);
}
