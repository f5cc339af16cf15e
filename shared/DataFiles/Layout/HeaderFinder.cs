using Kilobid.TimeSeries;

namespace Kilobid.DataFiles;

/// <summary>The header is the last row of names above the first row whose time can be read.</summary>
internal static class HeaderFinder
{
    private const int SampleRows = 40;
    private static readonly string[] TypeWords = ["string", "number", "date", "time", "he", "h", "utc", "local"];

    public static (Table Table, Clock Clock)? Find(Grid grid) =>
        grid
            .Views.Select(view => Named(grid, view) ?? NamedByDay(grid, view))
            .Concat(grid.Views.Select(view => Unnamed(grid, view)))
            .FirstOrDefault(found => found is not null);

    /// <summary>Why <see cref="Find"/> found nothing.</summary>
    public static string WhyNone(Grid grid) =>
        grid.Emptiness
        ?? (
            grid
                .Views.LastOrDefault()
                ?.Top.Where(row => Filled(row) > 0)
                .Select(row => string.Join(", ", row.Where(cell => cell.Length > 0)))
                .ToArray() switch
            {
                null or [] => "it is empty",
                [var only] => $"it has no rows of data, and says only {only.Quote(120)}",
                [var first, var second, ..] =>
                    $"no header with a date and a time of day under it was found in its first {Limits.RowsAboveHeader} {grid.RowWord}s, "
                        + $"which begin {first.Quote()} and {second.Quote()}",
            }
        );

    private static (Table, Clock)? Named(Grid grid, GridView view)
    {
        var top = view.Top;
        for (var at = 0; at < Math.Min(top.Count - 1, Limits.RowsAboveHeader + 1); at++)
        {
            if (!IsNames(top[at]))
                continue;
            var first = Enumerable
                .Range(at + 1, top.Count - at - 1)
                .FirstOrDefault(row => Filled(top[row]) > 0, at + 1);
            var hasUnits =
                top[at].Any(Clock.IsTimeWord)
                && IsUnits(top[first])
                && Filled(top[first]) <= Filled(top[at])
                && first + 1 < top.Count;
            var body = hasUnits ? first + 1 : first;
            var table = Build(grid, view, at, body, top[at], hasUnits ? top[first] : []);
            if (ClockFinder.Find(table) is not { } clock || IsPreamble(table, clock, [.. top.Skip(body)]))
                continue;
            var between = top.Skip(body).TakeWhile(row => !clock.Reads(row));
            if (!between.Any(IsHeader) && !(IsNames(top[first]) && !hasUnits))
                return (table, clock);
        }
        return null;
    }

    private static (Table, Clock)? NamedByDay(Grid grid, GridView view) =>
        DayRows.Unfold(grid, view) is { } unfolded ? Named(grid, unfolded) : null;

    // Facts such as "Reading Start, 7/14/2025 00:00" look like rows, and a one-row summary does, above the real header.
    private static bool IsPreamble(Table table, Clock clock, string[][] below)
    {
        var next = Array.FindIndex(below, IsHeader);
        if (next < 0)
        {
            return false;
        }

        var values = table.Header.Except(clock.Columns).ToArray();
        var data = below[..next]
            .Count(row =>
                clock.Reads(row) && values.Any(column => Number.IsNumber(row.ElementAtOrDefault(column.Index) ?? ""))
            );
        var later = below[next..].Count(IsData);
        var isOtherWidth = Filled(below[next]) != table.Header.Count(column => column.Text.Length > 0);
        return data == 0 ? later > 0 : data == 1 && later > 1 && isOtherWidth && below[next].Any(IsValueName);
    }

    private static bool IsValueName(string cell) =>
        Unit.Find(cell) is not null
        || SeriesKind.All.Any(kind => new Heading(0, cell).Has(kind.Words.Replace(',', ' ')));

    private static (Table, Clock)? Unnamed(Grid grid, GridView view)
    {
        var first = view.Top.FindIndex(IsData);
        if (first < 0 || view.Top[first].Length > Limits.Columns)
            return null;
        var table = Build(grid, view, first, first, Array.ConvertAll(view.Top[first], _ => ""), []);
        return ClockFinder.Find(table) is { } clock ? (table, clock) : null;
    }

    private static Table Build(Grid grid, GridView view, int header, int first, string[] names, string[] units) =>
        new(
            grid,
            view.Separator,
            [.. view.Top.Take(header)],
            [.. names.Select((name, i) => new Heading(i, name))],
            units,
            [
                .. view
                    .Top.Skip(first)
                    .Where(row => Filled(row) >= 2 && !row.SequenceEqual(names) && row[0] is not ("T" or "C"))
                    .Take(SampleRows),
            ],
            () => view.From(first)
        );

    private static int Filled(string[] row) => row.Count(cell => cell.Length > 0);

    private static bool IsStamp(string cell) => StampParser.Parse(cell) is not null;

    private static bool IsData(string[] row) => row.Any(IsStamp) && row.Any(Number.IsNumber);

    private static bool IsWords(string[] row) => !row.Any(IsStamp) && 2 * row.Count(Number.IsNumber) < Filled(row);

    private static bool IsNames(string[] row) => row.Length <= Limits.Columns && Filled(row) >= 2 && IsWords(row);

    private static bool IsHeader(string[] row) => IsNames(row) && row.Any(Clock.IsTimeWord);

    private static bool IsUnits(string[] row) =>
        IsWords(row)
        && (
            row.Any(cell => Unit.Parse(cell) is not null)
            || 2 * row.Count(cell => cell == "-" || cell.IsAny(TypeWords)) > Filled(row)
        );
}
