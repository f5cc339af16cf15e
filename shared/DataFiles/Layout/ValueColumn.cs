namespace Kilobid.DataFiles;

/// <summary>One column of a sum. The terms of a sum need not share a unit.</summary>
/// <param name="Unit">Null if each row has its own, in <paramref name="UnitColumn"/>.</param>
internal sealed record Term(Heading Column, int Sign = 1, Unit? Unit = null, Heading? UnitColumn = null);

/// <summary>The column, or the sum of columns, that holds a series.</summary>
/// <param name="Location">Where the table has a column for each location: the one that was asked for.</param>
internal sealed record ValueColumn(Term[] Terms, string? Location)
{
    public Heading First => Terms[0].Column;

    public string Label =>
        First.Label + string.Concat(Terms.Skip(1).Select(term => (term.Sign > 0 ? " + " : " - ") + term.Column.Label));
}
