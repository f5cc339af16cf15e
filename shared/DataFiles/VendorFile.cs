namespace Kilobid.DataFiles;

/// <summary>Reads a vendor's hourly forecasts: a row for each issue and hour, under fixed column names.</summary>
public static class VendorFile
{
    private static readonly string[] Values =
    [
        "net_load_kw",
        "error_mean_kw",
        "error_deviation_kw",
        "day_ahead_usd_per_mwh",
        "real_time_usd_per_mwh",
    ];

    /// <returns>A forecast for each issue and each market day that it covers whole.</returns>
    /// <exception cref="InputException">The file is missing, or something in it is wrong.</exception>
    public static List<VendorForecastReceived> Read(string path, Site site)
    {
        var hours = new Dictionary<(Instant Issued, Instant Start), VendorHour>();
        try
        {
            new Container(path, grid => Read(grid, site, hours)).Open();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"The forecast file {path} cannot be read: {e.Message} Correct data.forecasts; it is relative to the site file."
            );
        }
        return
        [
            .. from one in hours
            group one by (one.Key.Issued, site.Market.IntervalAt(one.Key.Start).Day) into issue
            where issue.Count() == site.Market.Day(issue.Key.Day).Hours
            select new VendorForecastReceived(
                site.Name,
                issue.Key.Day,
                Path.GetFileName(path),
                issue.Key.Issued,
                [.. issue.OrderBy(one => one.Key.Start).Select(one => one.Value)],
                issue.Key.Issued
            ),
        ];
    }

    private static void Read(Grid grid, Site site, Dictionary<(Instant, Instant), VendorHour> hours)
    {
        static int Column(string[] row, string name) =>
            Array.FindIndex(row, cell => Heading.KeyOf(cell) == Heading.KeyOf(name));
        static bool IsHeader(string[] row) => Column(row, "issued_at") >= 0 && Column(row, "interval_start") >= 0;
        var view = grid.Views.FirstOrDefault(view => view.Top.Exists(IsHeader));
        var at = view?.Top.FindIndex(IsHeader) ?? -1;
        var columns = Array.ConvertAll(Values, name => view is null ? -1 : Column(view.Top[at], name));
        if (view is null || columns.Max() < 0 || at + 1 == view.Top.Count)
        {
            throw new InputException(
                $"{grid.Source} holds no forecasts. Give the columns issued_at and interval_start, and any of {string.Join(", ", Values)}."
            );
        }

        var header = view.Top[at];
        using var row = view.From(at + 1);
        while (row.Next())
        {
            if (row[0] is ['#', ..] || row.ToArray().All(cell => cell.Length == 0))
                continue;
            InputException Fault(string problem) => new($"{grid.At(row.Line)}: {problem}");
            Instant Time(string name) =>
                StampParser.TryParse(row[Column(header, name)], numbers: false, out var stamp)
                && stamp is { Form: DateForm.Plain, HasTime: true, HasOffset: true }
                    ? Instant.FromUnixTimeSeconds(
                        ((long)stamp.DayIn(DateOrder.Ymd)!.Value * Stamp.Day) + stamp.Seconds - stamp.OffsetSeconds
                    )
                    : throw Fault(
                        $"{name} is {row[Column(header, name)].Quote()}. Write it with its offset, as 2025-07-01T04:00Z."
                    );
            var (issued, start) = (Time("issued_at"), Time("interval_start"));
            double? Value(int column, int i) =>
                row[column].IsMissing() ? null
                : Number.Parse(row[column]).WithPoint is >= -1e9 and <= 1e9 and var value
                && !row[column].Contains(',')
                && row.Count <= header.Length
                    ? value
                : throw Fault(
                    $"{Values[i]} is {row[column].Quote()}. "
                        + "Give a number with a decimal point and no separator, as 1234.5."
                );
            var values = columns.Select(Value).ToArray();
            if (values[0] is not null && !(values[2] >= 0))
                throw Fault("net_load_kw has no error_deviation_kw of 0 or more, and the margin needs it.");
            if ((start - site.Market.Day(site.Market.IntervalAt(start).Day).Start).TotalSeconds % 3600 != 0)
                throw Fault($"{start.Text()} is not the start of an hour. Give a row for each hour.");
            var hour = new VendorHour(
                values[0] is { } kw ? Kilowatts.Round(kw) : null,
                values[0] is null ? null : new(Kilowatts.Round(values[1] ?? 0), Kilowatts.Round(values[2]!.Value)),
                values[3] is { } dayAhead ? UsdPerMwh.Round(dayAhead) : null,
                values[4] is { } realTime ? UsdPerMwh.Round(realTime) : null
            );
            if (!hours.TryAdd((issued, start), hour) && hours[(issued, start)] != hour)
                throw Fault($"the issue of {issued.Text()} has another row for {start.Text()}. Keep one.");
        }
    }
}
