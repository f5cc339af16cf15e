using Kilobid.TimeSeries;

namespace Kilobid.DataFiles;

/// <summary>Finds the column, or the sum of columns, that holds a series.</summary>
internal sealed class ValueFinder(
    Table table,
    Clock clock,
    Publisher publisher,
    SeriesOptions options,
    Action<string> warn
)
{
    // Such a column is about the series, and is not the series.
    private const string Derived =
        "forecast forecasted predicted projected expected baseline budget contract peak shoulder "
        + "max maximum minimum cumulative";
    private const string Inflow = "import imported delivered";
    private const string Outflow = "export exported received surplus";
    private const string PriceWords =
        "energy system marginal total price cost lmp lbmp usd per mwh mwhr k wh da dam rt rtm day ahead real time";

    private string? _location;

    /// <returns>Null only for an optional series that the table does not have.</returns>
    public ValueColumn? Find()
    {
        var units = new UnitFinder(table, publisher, options, warn);
        return FindTerms() is { } terms ? new(Array.ConvertAll(terms, units.WithUnit), _location) : null;
    }

    private Term[]? FindTerms()
    {
        if (options.Column is { } asked)
        {
            return Named(asked)
                ?? throw new InputException(
                    $"{table.Grid.Source} has no column {asked.Quote()}. It has {Labels(table.Header)}; "
                        + "give one of these, or its number from 1."
                );
        }

        var (kind, held) = (options.Kind, publisher.Market(table));
        if (kind.Dimension == Dimension.Price && held is not null && held.Key != kind.Key && !options.IsOptional)
            throw OtherMarket(held);
        if (kind.Dimension == Dimension.Irradiance && publisher.Irradiance is { } sum && Named(sum) is { } terms)
            return terms;
        return Choose() is { } column ? [new(column)] : null;
    }

    private Term[]? Named(string text)
    {
        var isNumber = int.TryParse(text, out var number);
        var one = Array.Find(table.Header, column => text.AsSpan().Trim().Is(column.Text))
            ?? (isNumber ? table.Header.ElementAtOrDefault(number - 1) : null);
        if (one is not null)
        {
            var alike = one.Text.Length > 0 && !isNumber ? table.Header.Where(other => other.Key == one.Key) : [one];
            return [new(Fullest(alike)[0])];
        }

        for (var at = text.Length - 2; at > 0 && text.Length < 200 && text.Count(c => c is '+' or '-') < 8; at--)
        {
            if (text[at] is '+' or '-' && Named(text[(at + 1)..]) is [var last] && Named(text[..at]) is { } before)
                return [.. before, new(last.Column, text[at] == '+' ? 1 : -1)];
        }
        return Heading.KeyOf(text) is { Length: > 0 } key && table.Find(key) is { } loose ? [new(loose)] : null;
    }

    private Heading? Choose()
    {
        var kind = options.Kind;
        var keys =
            kind.Dimension == Dimension.Price ? publisher.Prices
            : kind.Key == SeriesKind.Load.Key ? publisher.Load
            : null;
        if (keys is not null && table.Find(keys) is { } known)
            return known;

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
            var other = kind.IsHourly ? SeriesKind.RealTimePrice : SeriesKind.DayAheadPrice;
            if (found.Length > 0 && found.All(column => MarketOf(column) == other))
                return options.IsOptional ? null : throw OtherMarket(other);
            var prices = Narrow(Array.FindAll(found, column => MarketOf(column) != other), column =>
                MarketOf(column) is not null
            );
            found = Narrow(prices, column => !IsEnergyComponent(column, prices));
        }
        found = Narrow(found, column => Unit.Find(column.Text) is not { } unit || unit.Dimension == kind.Dimension);
        found = Fullest(found);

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
                _location = wanted;
                return only;
            }

            if (named.Length == 0 && found.Length > 0 && options.Location is not null && publisher.ColumnsAreLocations)
            {
                throw new InputException(
                    $"{table.Grid.Source} has no location {wanted.Quote()}. It has {Labels(found)}. "
                        + $"Choose one with {options.Spell("location", found[0].Label)}."
                );
            }
        }

        if (found is [var one])
        {
            if (derived.Contains(one))
            {
                warn(
                    $"{table.Grid.Source}: column {one.Label.Quote()} is read as the {kind.Name}, for want of another. "
                        + $"{options.SpellColumn(one.Label)} confirms it."
                );
            }

            if (outflows is [var outflow, ..] && !one.Has("net"))
            {
                var doubt =
                    $"{table.Grid.Source} has {outflow.Label.Quote()} beside {one.Label.Quote()}";
                var net = options.SpellColumn($"{one.Index + 1}-{outflow.Index + 1}");
                if (one.Has(Inflow))
                {
                    throw new InputException(
                        $"{doubt}, so several columns could be the {kind.Name}. "
                            + $"Choose one with {options.SpellColumn(one.Label)}, or their difference with {net}."
                    );
                }

                warn($"{doubt}, and it is left out. {net} subtracts it.");
            }

            return one;
        }

        var orLocation =
            kind is { Dimension: Dimension.Price, IsAncillary: false }
                ? $", or its location with {options.Spell("location", "NAME")}"
                : "";
        throw new InputException(
            found.Length == 0
                ? $"{table.Grid.Source} has no column of {kind.Name}. It has {Labels(table.Header)}. "
                    + $"Check that this is the right file, or name one with {options.SpellColumn()}."
                : $"{table.Grid.Source} has several columns that could be the {kind.Name}: {Labels(found)}. "
                    + $"Choose one with {options.SpellColumn(found[0].Label)}{orLocation}."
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
        static string Place(Heading price) => string.Concat(price.Words.Except(PriceWords.Split(' ')));
        return column.Has("energy")
            && (
                Place(column).Length == 0 || prices.Any(other => !other.Has("energy") && Place(other) == Place(column))
            );
    }

    // Of columns with one name, a coarser one has gaps between its values.
    private Heading[] Fullest(IEnumerable<Heading> columns) =>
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

    private InputException OtherMarket(SeriesKind held) =>
        new(
            $"{table.Grid.Source} holds {held.Name}s, and the {options.Kind.Name} was asked for. "
                + "Check that this is the right file; "
                + $"to use it all the same, name its column with {options.SpellColumn()}."
        );

    private static string Labels(IEnumerable<Heading> columns) => columns.Select(column => column.Label).Quote(20);
}
