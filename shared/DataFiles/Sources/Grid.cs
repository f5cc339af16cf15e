namespace Kilobid.DataFiles;

/// <summary>Rows of cells, read once from top to bottom.</summary>
internal abstract class Rows : IDisposable
{
    public int Line { get; protected set; }
    public abstract int Count { get; }

    /// <summary>Once they have all been read: whether the last had no line end.</summary>
    public virtual bool EndsAbruptly => false;

    /// <summary>Cleaned; empty beyond the row's last cell.</summary>
    public abstract ReadOnlySpan<char> this[int column] { get; }

    public abstract bool Next();

    public string[] ToArray() => [.. Enumerable.Range(0, Count).Select(column => this[column].ToString())];

    public abstract void Dispose();
}

internal sealed class ListedRows(IEnumerable<(int Line, string[] Cells)> rows) : Rows
{
    private readonly IEnumerator<(int Line, string[] Cells)> _rows = rows.GetEnumerator();
    private string[] _cells = [];

    public override int Count => _cells.Length;

    public override ReadOnlySpan<char> this[int column] => (uint)column < _cells.Length ? _cells[column] : [];

    public override bool Next()
    {
        if (!_rows.MoveNext())
            return false;
        (Line, _cells) = _rows.Current;
        return true;
    }

    public override void Dispose() => _rows.Dispose();
}

/// <summary>One way to see the top of a grid as cells.</summary>
/// <param name="From">The rows from that one of the top on, to the end of the grid.</param>
internal sealed record GridView(List<string[]> Top, Func<int, Rows> From, char Separator = '\0');

/// <summary>A text file, a sheet or a list of records, before anything is known of what it holds.</summary>
/// <param name="RowWord">What a user calls its rows.</param>
/// <param name="Views">Text has one for each separator that it might use.</param>
internal sealed record Grid(string Source, string RowWord, IEnumerable<GridView> Views)
{
    public const int TopRows = Limits.RowsAboveHeader + 50;

    public string? Sheet { get; init; }

    /// <summary>The size of a plain text file; otherwise 0.</summary>
    public long Bytes { get; init; }

    /// <summary>Why it holds no table, where that is known.</summary>
    public string? Emptiness { get; init; }

    public static Grid Of(string source, string rowWord, IEnumerable<(int Line, string[] Cells)> rows)
    {
        var rest = rows.GetEnumerator();
        var top = Remaining(rest).Take(TopRows).ToList();
        Rows From(int first) => new ListedRows(top.Skip(first).Concat(Remaining(rest)));
        return new(source, rowWord, [new(top.ConvertAll(row => row.Cells), From)]);
    }

    /// <summary>Carries on from wherever the last reader stopped, since a stream can be read only once.</summary>
    public static IEnumerable<T> Remaining<T>(IEnumerator<T> items)
    {
        while (items.MoveNext())
            yield return items.Current;
    }

    public static Grid Empty(string source, string why) => new(source, "line", []) { Emptiness = why };

    public string At(int line) => $"{Source}, {RowWord} {line}";
}
