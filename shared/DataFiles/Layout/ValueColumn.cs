using Kilobid.TimeSeries;

namespace Kilobid.DataFiles;

/// <summary>The column, or the sum of columns, that holds a series, and where its unit is told.</summary>
/// <param name="Unit">Null if each row has its own, in <paramref name="UnitColumn"/>.</param>
internal sealed record ValueColumn((Heading Column, int Sign)[] Terms, Unit? Unit, Heading? UnitColumn)
{
    // Such a column is about the series, and is not the series.
    private const string Derived =
        "forecast forecasted predicted projected expected baseline budget contract peak shoulder max maximum minimum cumulative";
    private const string Inflow = "import imported delivered";
    private const string Outflow = "export exported received surplus";

    private static readonly string[] PriceWords =
        "energy system marginal total price cost lmp lbmp usd per mwh mwhr k wh da dam rt rtm day ahead real time".Split(
            ' '
        );

    public Heading First => Terms[0].Column;

    public string Label =>
        string.Concat(
            Terms.Select(
                (term, i) =>
                    (
                        i == 0 ? ""
                        : term.Sign > 0 ? " + "
                        : " - "
                    ) + term.Column.Label
            )
        );

    /// <summary>Where the table has a column for each location: the one that was asked for.</summary>
    public string? Location { get; private init; }

    /// <summary>Where each term's unit is told, as the terms of a sum need not share one.</summary>
    public (Unit? Unit, Heading? Column)[] TermUnits { get; private init; } = [];

    /// <returns>Null only for an optional series that the table does not have.</returns>
    public static ValueColumn? Find(
        Table table,
        Clock clock,
        Publisher publisher,
        SeriesOptions options,
        Action<string> warn
    )
    {
        var (kind, location) = (options.Kind, (string?)null);
        (Heading, int)[]? terms;
        if (options.Column is { } asked)
        {
            terms = Named(table, asked)
                ?? throw new InputException(
                    $"{table.Grid.Source} has no column {asked.AsSpan().Quote()}. It has {Labels(table.Header)}; give one of these, or its number from 1."
                );
        }
        else
        {
            if (
                kind.Dimension == Dimension.Price
                && publisher.Market(table) is { } held
                && held.Key != kind.Key
                && !options.IsOptional
            )
            {
                throw OtherMarket(table, options, held);
            }

            terms =
                kind.Dimension == Dimension.Irradiance && publisher.Irradiance is { } sum ? Named(table, sum) : null;
            terms ??= Choose(table, clock, publisher, options, warn, out location) is { } column ? [(column, 1)] : null;
        }
        if (terms is null)
            return null;
        var units = Array.ConvertAll(terms, term => UnitOf(table, publisher, term.Item1, options, warn));
        return new(terms, units[0].Item1, units[0].Item2) { Location = location, TermUnits = units };
    }

    public static InputException WrongUnit(string place, string column, string unit, SeriesOptions options) =>
        new(
            $"{place}: column {column.AsSpan().Quote()} is in {unit}, which is no unit of {options.Kind.Name}. "
                + $"Check that this is the right file, or name another column with {options.Spell(options.ColumnOption, "NAME")}."
        );

    private static (Heading, int)[]? Named(Table table, string text)
    {
        var one = Array.Find(table.Header, column => text.AsSpan().Trim().Is(column.Text))
            ?? (int.TryParse(text, out var number) ? table.Header.ElementAtOrDefault(number - 1) : null);
        if (one is not null)
        {
            return
            [
                (
                    Fullest(
                        table,
                        one.Text.Length > 0 && !int.TryParse(text, out _)
                            ? table.Header.Where(other => other.Key == one.Key)
                            : [one]
                    )[0],
                    1
                ),
            ];
        }

        for (var at = text.Length - 2; at > 0 && text.Length < 200 && text.Count(c => c is '+' or '-') < 8; at--)
        {
            if (
                text[at] is '+' or '-'
                && Named(table, text[(at + 1)..]) is [var (last, _)]
                && Named(table, text[..at]) is { } before
            )
            {
                return [.. before, (last, text[at] == '+' ? 1 : -1)];
            }
        }
        return Heading.KeyOf(text) is { Length: > 0 } key && table.Find(key) is { } loose ? [(loose, 1)] : null;
    }

    private static Heading? Choose(
        Table table,
        Clock clock,
        Publisher publisher,
        SeriesOptions options,
        Action<string> warn,
        out string? location
    )
    {
        var kind = options.Kind;
        location = null;
        if (kind.Dimension == Dimension.Price && publisher.Prices is { } keys && table.Find(keys) is { } known)
            return known;
        if (kind.Key == SeriesKind.Load.Key && publisher.Load is { } loads && table.Find(loads) is { } metered)
        {
            return metered;
        }

        var free = table
            .Header.Except(clock.Columns)
            .Except(Locations.ColumnsOf(table))
            .Where(column =>
                !column.Has("id ptid version unit units uom")
                && !column.Is("seconds minutes duration interval index")
                && (column.Text.Length > 0 || table.Cells(column).Any())
            )
            .Where(column =>
                !table.Cells(column).Any()
                || table.Mostly(column, Number.IsNumber)
                || Unit.Find(column.Text) is not null
            )
            .ToArray();
        var possible = Array.FindAll(free, column => !column.Has(kind.Unlike));
        var outflows = Array.FindAll(possible, column =>
            kind.IsImport && column.Has(Outflow) && !column.Has($"{Inflow} net")
        );
        possible = [.. possible.Except(outflows)];
        var derived = Array.FindAll(possible, column =>
            kind.Dimension != Dimension.Money
            && !publisher.ColumnsAreLocations
            && (column.Has(Derived) || (kind.IsImport && MarketOf(column) == SeriesKind.DayAheadPrice))
        );
        var found = NamedLike(kind, [.. possible.Except(derived)]);
        if (found.Length == 0 && options.IsOptional)
            return null;
        if (found.Length == 0)
        {
            found = Array.FindAll(possible, column => table.Cells(column).Any());
        }

        if (kind.Dimension == Dimension.Price)
        {
            var other = kind.Key == SeriesKind.DayAheadPrice.Key ? SeriesKind.RealTimePrice : SeriesKind.DayAheadPrice;
            if (found.Length > 0 && found.All(column => MarketOf(column) == other))
                return options.IsOptional ? null : throw OtherMarket(table, options, other);
            var prices = Narrow(Array.FindAll(found, column => MarketOf(column) != other), column =>
                MarketOf(column) is not null
            );
            found = Narrow(prices, column => !IsEnergyComponent(column, prices));
        }
        found = Fullest(
            table,
            Narrow(found, column => Unit.Find(column.Text) is not { } unit || unit.Dimension == kind.Dimension)
        );

        // A column for each location.
        var wanted = options.Location
            ?? (found.Length > 1 && kind.Dimension == Dimension.Price ? options.Market?.Location : null);
        if (
            wanted is not null
            && Locations.ColumnsOf(table).Length == 0
            && Heading.KeyOf(wanted) is { Length: > 0 } key
        )
        {
            var named = Narrow(Array.FindAll(found, column => column.Key.Contains(key)), column =>
                column.Key == key || column.Key == $"{key}lmp"
            );
            if (named is [var only])
            {
                location = wanted;
                return only;
            }

            if (named.Length == 0 && found.Length > 0 && options.Location is not null && publisher.ColumnsAreLocations)
            {
                throw new InputException(
                    $"{table.Grid.Source} has no location {wanted.AsSpan().Quote()}. It has {Labels(found)}. Choose one with {options.Spell("location", found[0].Label)}."
                );
            }
        }

        if (found is [var one])
        {
            if (derived.Contains(one))
            {
                warn(
                    $"{table.Grid.Source}: column {one.Label.AsSpan().Quote()} is read as the {kind.Name}, for want of another. {options.Spell(options.ColumnOption, one.Label)} confirms it."
                );
            }

            if (outflows is [var outflow, ..] && !one.Has("net"))
            {
                var doubt =
                    $"{table.Grid.Source} has {outflow.Label.AsSpan().Quote()} beside {one.Label.AsSpan().Quote()}";
                var net = options.Spell(options.ColumnOption, $"{one.Index + 1}-{outflow.Index + 1}");
                if (one.Has(Inflow))
                {
                    throw new InputException(
                        $"{doubt}, so several columns could be the {kind.Name}. Choose one with {options.Spell(options.ColumnOption, one.Label)}, or their difference with {net}."
                    );
                }

                warn($"{doubt}, and it is left out. {net} subtracts it.");
            }

            return one;
        }

        throw new InputException(
            found.Length == 0
                ? $"{table.Grid.Source} has no column of {kind.Name}. It has {Labels(table.Header)}. Check that this is the right file, or name one with {options.Spell(options.ColumnOption, "NAME")}."
                : $"{table.Grid.Source} has several columns that could be the {kind.Name}: {Labels(found)}. Choose one with {options.Spell(options.ColumnOption, found[0].Label)}"
                    + (
                        kind.Dimension == Dimension.Price
                            ? $", or its location with {options.Spell("location", "NAME")}."
                            : "."
                    )
        );
    }

    private static Heading[] NamedLike(SeriesKind kind, Heading[] columns) =>
        kind.Words.Split(',')
            .Select(words =>
                Array.FindAll(columns, column =>
                    column.Has(words) || (words.Contains("lmp") && column.Holds("lmp lbmp"))
                )
            )
            .FirstOrDefault(some => some.Length > 0)
        ?? [];

    // "Hub Energy Price" beside "Hub Price" is a part of it, and "Dominion Energy LMP" beside "ComEd LMP" is a zone.
    private static bool IsEnergyComponent(Heading column, Heading[] prices)
    {
        static string Place(Heading price) => string.Concat(price.Words.Except(PriceWords));
        return column.Has("energy")
            && (
                Place(column).Length == 0 || prices.Any(other => !other.Has("energy") && Place(other) == Place(column))
            );
    }

    // Of columns with one name, a coarser one has gaps between its values.
    private static Heading[] Fullest(Table table, IEnumerable<Heading> columns) =>
        [
            .. columns
                .GroupBy(column => column.Text.Length > 0 ? column.Key : column.Label)
                .SelectMany(alike =>
                    alike.Where(column => table.Cells(column).Count() == alike.Max(other => table.Cells(other).Count()))
                ),
        ];

    private static Heading[] Narrow(Heading[] columns, Predicate<Heading> preferred) =>
        Array.FindAll(columns, preferred) is { Length: > 0 } some ? some : columns;

    public static SeriesKind? MarketOf(Heading column) =>
        column.Has("da dam dayahead dalmp") ? SeriesKind.DayAheadPrice
        : column.Has("rt rtm rtd rtc twi realtime rtlmp") ? SeriesKind.RealTimePrice
        : null;

    private static (Unit?, Heading?) UnitOf(
        Table table,
        Publisher publisher,
        Heading column,
        SeriesOptions options,
        Action<string> warn
    )
    {
        var (kind, source) = (options.Kind, table.Grid.Source);
        var units = table
            .Header.Where(other =>
                other.Is("unit units uom unitofmeasure unitofmeasurement")
                || other.Key == $"{column.Key}unit"
                || other.Key == $"{column.Key}units"
            )
            .ToArray();
        var beside = table.Beside(column, units.Where(other => table.Cells(other).Any()));
        var isKnownPrice = publisher.Prices is { } keys && column.Is(keys);
        var stated = (isKnownPrice ? null : Unit.Find(column.Text))
            ?? Unit.Find(table.Units.ElementAtOrDefault(column.Index));
        if (stated is { Dimension: Dimension.Money } && kind.Dimension == Dimension.Price)
            stated = null;
        if (stated is null && beside is null)
        {
            stated = Unit.Find(
                table.Fact($"{column.Key}units")
                    ?? publisher.Unit(table, column)
                    ?? table.Fact("unit")
                    ?? table.Fact("units")
                    ?? table.Fact("uom")
            ) ?? InTitles(table, kind);
        }

        if (column.Has("eur gbp cad aud chf jpy") || column.Text.AsSpan().ContainsAny("€£¥"))
        {
            warn(
                $"{source}: column {column.Text.AsSpan().Quote()} is in another currency. Its numbers are taken as they are, and shown as USD."
            );
        }

        if (options.Unit is { } asked)
        {
            var given =
                Unit.Parse(asked) is { } parsed && parsed.Dimension == kind.Dimension
                    ? parsed
                    : throw new InputException(
                        $"{options.Spell(options.UnitOption, asked)} is no unit of {kind.Name}. Use one of {string.Join(", ", Unit.NamesOf(kind.Dimension))}."
                    );
            if ((stated ?? (beside is null ? null : Unit.Find(table.Cells(beside).First()))) is { } own && own != given)
                warn($"{source} says {own.Name}, and is read as {given.Name}, as asked.");
            return (given, null);
        }
        if (stated is not null)
        {
            return stated.Dimension == kind.Dimension
                ? (stated, null)
                : throw WrongUnit(source, column.Label, stated.Name, options);
        }

        return beside is not null ? (null, beside)
            : kind.Dimension == Dimension.Money ? (Unit.Find("USD"), null)
            : throw new InputException(
                $"{source}: column {column.Label.AsSpan().Quote()} has no unit. Give it with {options.Spell(options.UnitOption, Unit.NamesOf(kind.Dimension).First())}, "
                    + $"or whichever it is of {string.Join(", ", Unit.NamesOf(kind.Dimension))}."
            );
    }

    // As "Hourly usage (kWh)" or "All values in kW". A bare W may be a street's.
    private static Unit? InTitles(Table table, SeriesKind kind) =>
        table
            .Above.SelectMany(row => row)
            .SelectMany(cell =>
                cell.Split(["(", ")", "[", "]", " in ", "nit:", "nits:", ","], StringSplitOptions.TrimEntries).Skip(1)
            )
            .Select(Unit.Parse)
            .Where(unit => unit?.Dimension == kind.Dimension && unit.Name != "W")
            .Distinct()
            .ToArray()
            is [var only]
            ? only
            : null;

    private static InputException OtherMarket(Table table, SeriesOptions options, SeriesKind held) =>
        new(
            $"{table.Grid.Source} holds {held.Name}s, and the {options.Kind.Name} was asked for. Check that this is the right file; "
                + $"to use it all the same, name its column with {options.Spell(options.ColumnOption, "NAME")}."
        );

    private static string Labels(IEnumerable<Heading> columns) => columns.Select(column => column.Label).Quote(20);
}
