using Kilobid.TimeSeries;

namespace Kilobid.DataFiles;

/// <summary>Finds a column's unit: from the user, its name, another column, the publisher or a title.</summary>
internal sealed class UnitFinder(Table table, Publisher publisher, SeriesOptions options, Action<string> warn)
{
    public static InputException WrongUnit(string place, string column, string unit, SeriesOptions options) =>
        new(
            $"{place}: column {column.Quote()} is in {unit}, which is no unit of {options.Kind.Name}. "
                + $"Check that this is the right file, or name another column with {options.SpellColumn()}."
        );

    public Term WithUnit(Term term)
    {
        var (column, kind, source) = (term.Column, options.Kind, table.Grid.Source);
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
            ) ?? InTitles();
        }

        if (column.Has("eur gbp cad aud chf jpy") || column.Text.AsSpan().ContainsAny("€£¥"))
        {
            warn(
                $"{source}: column {column.Text.Quote()} is in another currency. "
                    + "Its numbers are taken as they are, and shown as USD."
            );
        }

        if (options.Unit is { } asked)
        {
            var given =
                (asked == Unit.Fraction.Name ? Unit.Fraction : Unit.Parse(asked)) is { } parsed
                && parsed.Dimension == kind.Dimension
                    ? parsed
                    : throw new InputException(
                        $"{options.SpellUnit(asked)} is no unit of {kind.Name}. "
                            + $"Use one of {string.Join(", ", Unit.NamesOf(kind.Dimension))}."
                    );
            if ((stated ?? (beside is null ? null : Unit.Find(table.Cells(beside).First()))) is { } own && own != given)
                warn($"{source} says {own.Name}, and is read as {given.Name}, as asked.");
            return term with { Unit = given };
        }
        if (stated is not null)
        {
            return stated.Dimension == kind.Dimension
                ? term with { Unit = stated }
                : throw WrongUnit(source, column.Label, stated.Name, options);
        }

        return beside is not null ? term with { UnitColumn = beside }
            : kind.Dimension == Dimension.Money ? term with { Unit = Unit.Find("USD") }
            : kind.Dimension == Dimension.Fraction ? term with { Unit = Unit.Fraction }
            : throw new InputException(
                $"{source}: column {column.Label.Quote()} has no unit. "
                    + $"Give it with {options.SpellUnit(Unit.NamesOf(kind.Dimension).First())}, "
                    + $"or whichever it is of {string.Join(", ", Unit.NamesOf(kind.Dimension))}."
            );
    }

    // As "Hourly usage (kWh)" or "All values in kW". A bare W may be a street's.
    private Unit? InTitles() =>
        table
            .Above.SelectMany(row => row)
            .SelectMany(cell =>
                cell.Split(["(", ")", "[", "]", " in ", "nit:", "nits:", ","], StringSplitOptions.TrimEntries).Skip(1)
            )
            .Select(Unit.Parse)
            .Where(unit => unit?.Dimension == options.Kind.Dimension && unit.Name != "W")
            .Distinct()
            .ToArray()
            is [var only]
            ? only
            : null;
}
