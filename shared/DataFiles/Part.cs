namespace Kilobid.DataFiles;

/// <summary>A row as it is written: neither its date nor its number may yet be certain.</summary>
/// <param name="Version">Of rows for one interval, the highest holds.</param>
/// <param name="Unit">Its place in the part's units. A reference would make the collector walk every row.</param>
internal readonly record struct RawRow(
    RowTime Time,
    double WithPoint,
    double WithComma,
    int Line,
    short Version,
    byte Unit
)
{
    public bool IsBlank => double.IsNaN(WithPoint) && double.IsNaN(WithComma);

    public double With(DecimalMark mark) => mark == DecimalMark.Point ? WithPoint : WithComma;
}

/// <summary>What one table gave to a series.</summary>
internal sealed record Part(Table Table, Clock Clock, Publisher Publisher, ValueColumn Value, List<RawRow> Rows)
{
    public List<Unit> Units { get; } = Value.Terms[0].Unit is { } unit ? [unit] : [];

    public string Source => Table.Grid.Source;

    public string At(int line) => Table.Grid.At(line);

    public InputException Fault(int line, string problem) => new($"{At(line)}: {problem}");
}

/// <summary>A value in the kind's own unit, over its true span in seconds since 1970.</summary>
/// <param name="Part">With the line, where it came from.</param>
internal readonly record struct Reading(long Start, int Length, double Value, int Version, int Part, int Line)
{
    public long End => Start + Length;
}
