using System.Globalization;
using System.Text.RegularExpressions;

namespace Kilobid.Tests.Support;

/// <summary>Synthetic prices, in NYISO's daily files.</summary>
internal static class FakeNyiso
{
    public static readonly Market Market = NewYork with { Name = "NYISO", Location = "N.Y.C." };

    public static decimal DayAhead(int hour) => 20.25m + (hour * 7 % 24 * 3);

    public static decimal RealTime(int interval) => -5.13m + (interval / 6 * 37 % 120);

    /// <summary>Real-time rows are stamped at their end, and those after now look ahead by quarter hours.</summary>
    public static (int, string) Answer(string path, Instant now)
    {
        if (Regex.Match(path, @"/(\d{8})(damlbmp_zone|realtime_zone|damasp)\.csv$") is not { Success: true } match)
            return (404, "");
        var day = Market.Day(
            LocalDate.FromDateOnly(DateOnly.ParseExact(match.Groups[1].Value, "yyyyMMdd", CultureInfo.InvariantCulture))
        );
        if (match.Groups[2].Value == "damasp")
            return (200, Ancillary(day));
        var begun = Enumerable.Range(0, day.Intervals).ToLookup(i => day.Interval(i).Start <= now);
        string Row(Instant at, string pattern, decimal price) =>
            FormattableString.Invariant(
                $"\"{at.InZone(Market.TimeZone).ToString(pattern, CultureInfo.InvariantCulture)}\",\"N.Y.C.\",61761,{price},1.00,0.00\r\n"
            );
        var rows =
            match.Groups[2].Value == "damlbmp_zone"
                ? Enumerable
                    .Range(0, day.Hours)
                    .Select(hour => Row(day.Start + Duration.FromHours(hour), "MM/dd/yyyy HH:mm", DayAhead(hour)))
                : begun[true]
                    .Concat(begun[false].Skip(1).Where(i => i % 3 == 2).Take(4))
                    .Select(i =>
                        Row(
                            day.Interval(i + 1).Start,
                            "MM/dd/yyyy HH:mm:ss",
                            begun[true].Contains(i) ? RealTime(i) : 9999
                        )
                    );
        return (
            200,
            "\"Time Stamp\",\"Name\",\"PTID\",\"LBMP ($/MWHr)\",\"Marginal Cost Losses ($/MWHr)\",\"Marginal Cost Congestion ($/MWHr)\"\r\n"
                + string.Concat(rows)
        );
    }

    // Each product's price is ten times its place among the four columns, and the hour.
    private static string Ancillary(MarketDay day) =>
        "Time Stamp,Time Zone,Name,PTID,10 Min Spinning Reserve ($/MWHr),10 Min Non-Synchronous Reserve ($/MWHr),"
        + "30 Min Operating Reserve ($/MWHr),NYCA Regulation Capacity ($/MWHr)\r\n"
        + string.Concat(
            from hour in Enumerable.Range(0, day.Hours)
            let start = (day.Start + Duration.FromHours(hour)).InZone(Market.TimeZone)
            let stamp = start.ToString("MM/dd/yyyy HH:mm','x", CultureInfo.InvariantCulture)
            select $"{stamp},CAPITL,61757,1,1,1,1\r\n"
                + $"{stamp},N.Y.C.,61761,{10 + hour},{20 + hour},{30 + hour},{40 + hour}\r\n"
        );
}
