namespace Kilobid.DataFiles;

/// <summary>What no single cell can tell: the order of day and month, and the decimal mark.</summary>
internal static class Conventions
{
    /// <param name="all">Every part of the series: a day's file may be told by its neighbours.</param>
    public static Func<Part, DateOrder> DateOrders(IReadOnlyList<Part> all, SeriesOptions options, Action<string> warn)
    {
        var days = all.SelectMany(LooseDates).DistinctBy(row => row.Time.Stamp with { Seconds = 0, OffsetSeconds = 0 });
        var together = new Lazy<DateOrder[]>(() => Fitting([.. days], out _));
        return part =>
        {
            var dates = LooseDates(part).ToArray();
            if (dates.Length == 0)
                return DateOrder.Ymd;
            var first = dates[0].Time.Stamp;
            var usual = first.Form == DateForm.Dotted ? DateOrder.Dmy : part.Publisher.DateOrder;
            var fitting = Fitting(dates, out var byRun);
            if (options.DateOrder is not null || fitting.Length == 0)
            {
                var order = options.DateOrder ?? (first.DayIn(DateOrder.Mdy) is null ? DateOrder.Dmy : DateOrder.Mdy);
                if (Array.FindIndex(dates, row => row.Time.Stamp.DayIn(order) is null) is >= 0 and var odd)
                {
                    throw part.Fault(
                        dates[odd].Line,
                        $"{dates[odd].Time.Stamp.DateText} is no date in the order {order.Name()}. "
                            + $"Write all dates in one order, and give it with {options.Spell("dateOrder", order == DateOrder.Mdy ? "dmy" : "mdy")}."
                    );
                }
                return order;
            }
            if (fitting.Length > 1 && all.Count > 1 && together.Value is [var shared] && fitting.Contains(shared))
                (fitting, byRun) = ([shared], true);
            if (fitting is [var only])
            {
                if (byRun && only != usual)
                {
                    warn(
                        $"Dates such as {first.DateText} are read in the order {only.Name()}, as only then do their days follow each other. {options.Spell("dateOrder", only.Name())} confirms it."
                    );
                }

                return only;
            }
            if (usual is { } custom && fitting.Contains(custom))
                return custom;
            return dates.All(row =>
                fitting.All(order => row.Time.Stamp.DayIn(order) == row.Time.Stamp.DayIn(fitting[0]))
            )
                ? fitting[0]
                : throw part.Fault(
                    dates[0].Line,
                    $"in {first.DateText}, day and month cannot be told apart. Give their order with "
                        + $"{options.SpellEither("dateOrder", fitting.Select(order => order.Name()))}."
                );
        };
    }

    public static DecimalMark DecimalMarkOf(Part part, SeriesOptions options)
    {
        var notPoint = part.Rows.FindIndex(row => double.IsNaN(row.WithPoint) && !row.IsBlank);
        var notComma = part.Rows.FindIndex(row => double.IsNaN(row.WithComma) && !row.IsBlank);
        var mark = options.Decimal
            ?? (
                notPoint >= 0 && (notComma < 0 || notPoint < notComma) ? DecimalMark.Comma
                : notComma >= 0 ? DecimalMark.Point
                : null
            );
        if (mark is { } known)
        {
            return (known == DecimalMark.Point ? notPoint : notComma) is >= 0 and var odd
                ? throw part.Fault(
                    part.Rows[odd].Line,
                    $"the number is not written with a decimal {known.Name()}, as the series is read. Write all numbers one way."
                )
                : known;
        }
        var doubtful = part.Rows.FindIndex(row => row.WithPoint != row.WithComma && !row.IsBlank);
        if (doubtful < 0)
            return DecimalMark.Point;

        // Every number is like 1,234 or 1.234. Other columns may tell, and else the custom of the separator.
        var others = part.Table.Sample.SelectMany(row => row).Select(cell => Number.Parse(cell)).ToArray();
        var points = others.Any(number => double.IsNaN(number.WithComma) && !number.IsMissing);
        var commas = others.Any(number => double.IsNaN(number.WithPoint) && !number.IsMissing);
        if (points != commas)
            return points ? DecimalMark.Point : DecimalMark.Comma;
        var (_, withPoint, withComma, line, _, _) = part.Rows[doubtful];
        var hasPoint = Math.Abs(withPoint) < Math.Abs(withComma);

        // Thousands are not marked in every row, all the more so beside numbers just under a thousand.
        var someWhole = part.Rows.Exists(row => row.WithPoint == row.WithComma && Math.Abs(row.WithPoint) >= 100);
        if (hasPoint ? !someWhole && part.Table.Separator != ';' : someWhole && part.Table.Separator == ',')
            return DecimalMark.Point;
        throw part.Fault(
            line,
            $"the number is {withPoint} with a decimal point and {withComma} with a decimal comma, and no other row "
                + $"tells which. Give {options.SpellEither("decimal", "point", "comma")}."
        );
    }

    // The first row of each run of one date.
    private static IEnumerable<RawRow> LooseDates(Part part) =>
        part.Rows.Exists(row => row.Time.Stamp.Form != DateForm.Plain)
            ? part.Rows.Where(
                (row, i) =>
                    row.Time.Stamp.Form != DateForm.Plain
                    && (i == 0 || !row.Time.Stamp.HasDateOf(part.Rows[i - 1].Time.Stamp))
            )
            : [];

    private static DateOrder[] Fitting(RawRow[] dates, out bool byRun)
    {
        var valid = Array.FindAll(Enum.GetValues<DateOrder>(), order =>
            dates.All(row => row.Time.Stamp.DayIn(order) is not null)
        );
        var running = Array.FindAll(valid, order =>
            dates.Select(row => row.Time.Stamp.DayIn(order)!.Value).Distinct().ToArray() is { Length: > 1 } days
            && days.Max() - days.Min() < 2 * days.Length
        );

        // A short year comes first only where the days say so, or between dashes.
        if (dates is [{ Time.Stamp.Form: not DateForm.Dashed }, ..] && valid.Length > 1)
            valid = Array.FindAll(valid, order => order != DateOrder.Ymd);
        byRun = running is [var only] && !valid.SequenceEqual([only]);
        return running.Length == 1 ? running : valid;
    }
}
