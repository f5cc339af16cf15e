using System.Collections.Concurrent;
using System.Globalization;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;

namespace Kilobid.Tests.Support;

/// <summary>Synthetic preliminary five-minute prices, in ISO-NE's public reports.</summary>
internal sealed class FakeIsone(Func<Instant> now)
{
    public const string Reports = "/static-transform/csv/histRpts";

    public static readonly Market Market = NewYork with { Name = "ISO-NE", Location = "NEMA" };

    private static readonly Duration Step = Duration.FromMinutes(5);

    /// <summary>The names of the reports that it has sent.</summary>
    public ConcurrentQueue<string> Sent { get; } = [];

    /// <summary>The start of an interval that no report has.</summary>
    public Instant? Gap { get; set; }

    public static decimal Price(int interval, int location = 4008) => interval + ((location - 4000) / 100m);

    public (int, string) Answer(HttpContext http, string _)
    {
        var (path, newest) = (http.Request.Path.Value!, Market.IntervalAt(now()).Start);
        var name = Path.GetFileName(path);
        if (path == "/isoexpress/web/reports/")
        {
            http.Response.Cookies.Append("isox_token", "synthetic");
            return (200, "<html></html>");
        }

        if (path.StartsWith("/transform/csv/fiveminlmp/", StringComparison.Ordinal))
        {
            var starts = Enumerable.Range(0, name == "current" ? 1 : 48).Select(back => newest - (Step * back));
            return http.Request.Cookies.ContainsKey("isox_token")
                ? Report(name, "Report generated", starts.Reverse(), "uuuu-MM-dd HH:mm:ss")
                : (403, "");
        }

        if (Regex.Match(path, $@"^{Reports}/5min-rt-prelim/lmp_5min_(\d{{8}})_(\d\d)") is { Success: true } block)
        {
            var date = DateOnly.ParseExact(block.Groups[1].Value, "yyyyMMdd", CultureInfo.InvariantCulture);
            var day = Market.Day(LocalDate.FromDateOnly(date));
            var starts = Enumerable
                .Range(0, day.Intervals)
                .Select(i => day.Interval(i).Start)
                .Where(start => $"{start.InZone(Market.TimeZone).Hour / 4 * 4:00}" == block.Groups[2].Value)
                .ToArray();
            if (starts[^1] < newest)
                return Report(name, $"Report for: {date:MM/dd/yyyy} - {date:MM/dd/yyyy}", starts, "HH:mm:ss");
        }

        return (200, "No data exists for this period.");
    }

    private (int, string) Report(string name, string title, IEnumerable<Instant> starts, string pattern)
    {
        Sent.Enqueue(name);
        string[] rows =
        [
            .. from location in (int[])[4000, 4008]
            from start in starts
            where start != Gap
            let time = start.InZone(Market.TimeZone).ToString(pattern, CultureInfo.InvariantCulture)
            select $"D,{location},{time},1.00,0.0,0.5,{Price(Market.IntervalAt(start).Index, location):0.00}",
        ];
        return (
            200,
            $"""
            C,Five-Minute prelim Locational Marginal Prices
            C,{title}
            H,Location ID,Local Time,Energy Component,Congestion Component,Loss Component,LMP
            H,Label,Time,$/MWh,$/MWh,$/MWh,$/MWh
            {string.Join('\n', rows)}
            T,{rows.Length} lines

            """
        );
    }
}
