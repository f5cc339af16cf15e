using System.Text.RegularExpressions;

namespace Kilobid.DataFiles;

/// <summary>Turns a table with a row for each day and a column for each interval into one with a row for each interval.</summary>
internal static partial class DayRows
{
    private const int LeastIntervals = 23;

    public static GridView? Unfold(Grid grid, GridView view)
    {
        var at = view.Top.FindIndex(row => row.Count(IsInterval) >= LeastIntervals && row.Any(Clock.IsTimeWord));
        if (at is < 0 or >= Limits.RowsAboveHeader || at + 1 == view.Top.Count)
            return null;
        var header = view.Top[at];
        int[] intervals = [.. Enumerable.Range(0, header.Length).Where(column => IsInterval(header[column]))];
        var byHour = Hour().IsMatch(header[intervals[0]]);
        string[] labels =
        [
            .. intervals.Select(column => byHour ? Hour().Match(header[column]).Groups[1].Value : header[column]),
        ];

        // Times that run up to midnight are ends.
        var ends = byHour
            ? header[intervals[0]].StartsWith("HE", StringComparison.OrdinalIgnoreCase)
            : StampParser.Parse(labels[^1])?.Seconds % Stamp.Day == 0;
        if (ends && !byHour)
            labels[^1] = "24:00";
        string[] names = [.. header[..intervals[0]], (byHour ? "hour" : "time") + (ends ? " ending" : ""), "value"];
        return Grid.Of(grid.Source, grid.RowWord, Unfolded()).Views.Single() with { Separator = view.Separator };

        IEnumerable<(int, string[])> Unfolded()
        {
            foreach (var row in view.Top.Take(at).Append(names))
                yield return (0, row);
            using var rows = view.From(at + 1);
            while (rows.Next())
            {
                string[] day = [.. Enumerable.Range(0, intervals[0]).Select(column => rows[column].ToString())];
                for (var i = 0; i < intervals.Length; i++)
                {
                    if (!rows[intervals[i]].IsMissing())
                        yield return (rows.Line, [.. day, labels[i], rows[intervals[i]].ToString()]);
                }
            }
        }
    }

    private static bool IsInterval(string cell) =>
        Hour().IsMatch(cell) || StampParser.Parse(cell) is { HasDate: false };

    [GeneratedRegex(@"^(?:he|hr|h|hour)?[ _]?([0-2]?\d[x*]?)$", RegexOptions.IgnoreCase)]
    private static partial Regex Hour();
}
