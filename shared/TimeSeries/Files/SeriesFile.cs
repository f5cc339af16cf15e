using System.Globalization;
using System.Runtime.InteropServices;
using nietras.SeparatedValues;

namespace Kilobid.TimeSeries;

/// <summary>
/// Reads two columns of a table: <c>interval_start</c>, with its offset, and the value under its unit.
/// </summary>
internal sealed class SeriesFile
{
    private const string TimeColumn = "interval_start";
    private const string Separators = ",;\t";
    private const long LongestStepSeconds = 3600;

    private readonly string _path;
    private readonly SeriesKind _kind;
    private readonly List<long> _stamps = [];
    private readonly List<double> _values = [];
    private readonly List<int> _lines = [];

    private SeriesFile(string path, SeriesKind kind) => (_path, _kind) = (path, kind);

    private string Header => $"{TimeColumn},{_kind.Column}";

    /// <exception cref="InputException">The file is missing, or something in it is wrong.</exception>
    public static Series Read(string path, SeriesKind kind)
    {
        var file = new SeriesFile(path, kind);
        try
        {
            using var text = new StreamReader(path, null, detectEncodingFromByteOrderMarks: true, 1 << 16);
            file.ReadRows(text);
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new InputException(
                $"The {kind.Name} file {path} does not exist. Correct data.{kind.Key}; it is relative to the site file."
            );
        }
        catch (Exception e)
            when (e is IOException or UnauthorizedAccessException or NotSupportedException or InvalidDataException)
        {
            throw new InputException(
                $"The {kind.Name} file {path} cannot be read: {e.Message} Point data.{kind.Key} at a readable CSV file."
            );
        }

        return new Series(kind, path, file.FindStep(), [.. file._stamps], [.. file._values]);
    }

    private void ReadRows(TextReader text)
    {
        var (header, line) = (text.ReadLine(), 1);
        for (; header is not null && IsPassedOver(header); line++)
            header = text.ReadLine();

        var (separator, columns, timeAt, valueAt) = ReadHeader(header ?? Header, line);
        using var reader = Sep.New(separator)
            .Reader(options => options with { HasHeader = false, DisableColCountCheck = true, Unescape = true })
            .From(text);
        foreach (var row in reader)
        {
            line++;
            if (row[0].Span.TrimStart() is ['#', ..] || IsBlank(row))
                continue;
            if (row.ColCount != columns)
            {
                throw Fault(
                    line,
                    $"there are {row.ColCount} cells, and the header has {columns}. Write a number as 1234.5, with a "
                        + "decimal point and no thousands separator."
                );
            }

            Add(line, row[timeAt].Span.Trim(), row[valueAt].Span.Trim());
        }

        if (_stamps.Count < 2)
        {
            throw new InputException(
                $"{_path} has fewer than two rows of {_kind.Name}. "
                    + $"Give the header {Header}, then one row for each interval."
            );
        }
    }

    private void Add(int line, ReadOnlySpan<char> time, ReadOnlySpan<char> text)
    {
        if (!Stamp.TryParse(time, out var stamp))
        {
            throw Fault(
                line,
                $"'{Shorten(time)}' is not a time with an offset. "
                    + "Write it as 2017-03-01T05:00Z or 2017-03-01T00:00-05:00."
            );
        }

        if (_stamps.Count > 0 && stamp <= _stamps[^1])
        {
            throw Fault(
                line,
                stamp == _stamps[^1]
                    ? $"{Text(stamp)} is also on line {_lines[^1]}. Keep one of the two rows."
                    : $"{Text(stamp)} comes after {Text(_stamps[^1])}. Sort the rows, oldest first, and keep each time once."
            );
        }

        if (
            !double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
            || !double.IsFinite(value)
        )
        {
            throw Fault(
                line,
                $"the {_kind.Name} for {Text(stamp)} is '{Shorten(text)}'. Give a finite number, as 1234.5."
            );
        }

        if (value < _kind.Least || value > _kind.Most)
        {
            throw Fault(
                line,
                $"the {_kind.Name} for {Text(stamp)} is {value}, outside {_kind.Least:0} to "
                    + $"{_kind.Most:0}. Check that it is in {_kind.Column} and is not a mark for missing data."
            );
        }

        _stamps.Add(stamp);
        _values.Add(value);
        _lines.Add(line);
    }

    // The step is the commonest distance between rows, so that one stray or missing row is blamed and not the rest.
    private long FindStep()
    {
        var stamps = CollectionsMarshal.AsSpan(_stamps);
        var counts = new Dictionary<long, int>();
        for (var row = 1; row < stamps.Length;)
        {
            var (first, distance) = (row, stamps[row] - stamps[row - 1]);
            while (row < stamps.Length && stamps[row] - stamps[row - 1] == distance)
                row++;
            counts[distance] = counts.GetValueOrDefault(distance) + row - first;
        }

        var step = counts.OrderByDescending(pair => pair.Value).ThenBy(pair => pair.Key).First().Key;
        if (step > LongestStepSeconds)
        {
            throw new InputException(
                $"{_path}: most rows are {step / 60.0} minutes apart. "
                    + $"Give the {_kind.Name} for every hour, or for a shorter step."
            );
        }

        for (var row = 1; row < stamps.Length && counts.Count > 1; row++)
        {
            if ((stamps[row] - stamps[row - 1]) % step != 0)
            {
                throw Fault(
                    _lines[row],
                    $"{Text(stamps[row])} is off the {step / 60.0}-minute step of the other rows. "
                        + "Use one step for the whole file."
                );
            }
        }

        return step;
    }

    private (char Separator, int Columns, int TimeAt, int ValueAt) ReadHeader(string header, int line)
    {
        foreach (var separator in Separators)
        {
            var names = Array.ConvertAll(header.Split(separator), name => name.Trim(' ', '\t', '"').ToLowerInvariant());
            if (names.Count(TimeColumn) == 1 && names.Count(_kind.Column) == 1)
                return (separator, names.Length, names.IndexOf(TimeColumn), names.IndexOf(_kind.Column));
        }

        throw Fault(
            line,
            $"the header is '{Shorten(header)}', but a {_kind.Name} file begins with {Header}. "
                + $"Check that data.{_kind.Key} names the right file, and that it is CSV text in that unit."
        );
    }

    private InputException Fault(int line, string problem) => new($"{_path}, line {line}: {problem}");

    private static bool IsPassedOver(string line) => line.AsSpan().Trim($"{Separators} ") is [] or ['#', ..];

    private static bool IsBlank(SepReader.Row row)
    {
        for (var column = 0; column < row.ColCount; column++)
        {
            if (!row[column].Span.IsWhiteSpace())
                return false;
        }

        return true;
    }

    private static string Text(long stamp) => Instant.FromUnixTimeSeconds(stamp).Text();

    private static string Shorten(ReadOnlySpan<char> text) =>
        string.Concat(text[..Math.Min(text.Length, 60)].ToArray().Select(c => char.IsControl(c) ? '?' : c));
}
