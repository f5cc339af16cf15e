namespace Kilobid.DataFiles;

/// <summary>A grid whose header has been found.</summary>
/// <param name="Above">The titles and facts above the header.</param>
/// <param name="Units">The row under the header that gives units, or none.</param>
/// <param name="Sample">The first rows of data, by which columns are told apart.</param>
internal sealed record Table(
    Grid Grid,
    char Separator,
    IReadOnlyList<string[]> Above,
    Heading[] Header,
    string[] Units,
    string[][] Sample,
    Func<Rows> Body
)
{
    public Heading? Find(string keys) =>
        keys.Split(' ')
            .Select(key => Array.Find(Header, column => column.Key == key))
            .FirstOrDefault(column => column is not null);

    public bool Has(string keys) => Find(keys) is not null;

    public string Cell(int row, int column) => Sample.ElementAtOrDefault(row)?.ElementAtOrDefault(column) ?? "";

    /// <summary>The sample's cells that are not empty.</summary>
    public IEnumerable<string> Cells(Heading column) =>
        Sample.Select(row => row.ElementAtOrDefault(column.Index) ?? "").Where(cell => !cell.IsMissing());

    /// <summary>Whether at least half of the sample's cells, and one, are so.</summary>
    public bool Mostly(Heading column, Func<string, bool> holds) =>
        Cells(column).Count(holds) is > 0 and var count && 2 * count >= Cells(column).Count();

    /// <summary>Of some columns, the one that goes with another: as full as it is, and the next after it.</summary>
    public Heading? Beside(Heading column, IEnumerable<Heading> others) =>
        others.MinBy(other =>
            (
                Cells(other).Count() < Cells(column).Count(),
                other.Index < column.Index,
                Math.Abs(other.Index - column.Index)
            )
        );

    public bool Says(string text) =>
        Above.Any(row => row.Any(cell => cell.Contains(text, StringComparison.OrdinalIgnoreCase)));

    /// <summary>What stands under a label in the rows above the header, or else beside it.</summary>
    public string? Fact(string key)
    {
        foreach (var (i, row) in Above.Index())
        {
            if (Array.FindIndex(row, cell => Heading.KeyOf(cell) == key) is >= 0 and var at)
            {
                return row.Count(cell => cell.Length > 0) > 2
                    ? Above
                        .Skip(i + 1)
                        .FirstOrDefault(below => below.Any(cell => cell.Length > 0))
                        ?.ElementAtOrDefault(at)
                    : row.ElementAtOrDefault(at + 1);
            }
        }
        return null;
    }
}
