using System.Text;
using nietras.SeparatedValues;

namespace Kilobid.DataFiles;

/// <summary>A table as text. Its top is split line by line, so that a stray quote in a title harms nothing.</summary>
internal static class DelimitedText
{
    // The comma is last because it may be a decimal mark.
    private const string Separators = "\t;|,";

    public static Grid Open(string source, TextReader text)
    {
        var lines = new List<(int Number, string Text)>();
        for (
            var chars = 0;
            lines.Count < Grid.TopRows
                && chars < 8 * Limits.LineChars
                && ReadLine(text, source, lines.Count + 1) is { } line;
            chars += line.Length
        )
        {
            lines.Add((lines.Count + 1, line));
        }

        JoinWrappedCells(lines);
        var views = Separators
            .Where(separator => lines.Exists(line => line.Text.Contains(separator)))
            .DefaultIfEmpty(',')
            .Select(separator => new GridView(
                lines.ConvertAll(line => Split(line.Text, separator)),
                first => new SeparatedRows(
                    source,
                    new(string.Concat(lines.Skip(first).Select(line => line.Text)), text),
                    separator,
                    lines[first].Number
                ),
                separator
            ));
        return new(source, "line", views);
    }

    private static SepReaderOptions Options(char separator) =>
        new(Sep.New(separator))
        {
            HasHeader = false,
            DisableColCountCheck = true,
            Unescape = true,
            Trim = SepTrim.Outer,
        };

    // With its line end.
    private static string? ReadLine(TextReader text, string source, int number)
    {
        var line = new StringBuilder();
        for (int c; (c = text.Read()) >= 0;)
        {
            if (line.Append((char)c).Length > Limits.LineChars)
                throw Limits.LongLine($"{source}, line {number}");
            if (c == '\n' || (c == '\r' && text.Peek() != '\n'))
                break;
        }
        return line.Length > 0 ? line.ToString() : null;
    }

    // A spreadsheet writes a heading that wraps as one quoted cell over a few lines.
    private static void JoinWrappedCells(List<(int Number, string Text)> lines)
    {
        static bool IsOpen((int, string Text) line) => line.Text.Count('"') % 2 == 1;
        for (var i = 0; i < lines.Count; i++)
        {
            if (IsOpen(lines[i]) && lines.FindIndex(i + 1, IsOpen) is var last && last > i && last - i <= 8)
            {
                lines[i] = (lines[i].Number, string.Concat(lines[i..(last + 1)].Select(line => line.Text)));
                lines.RemoveRange(i + 1, last - i);
            }
        }
    }

    private static string[] Split(string line, char separator)
    {
        if (line.AsSpan().TrimStart() is ['#', ..] && !line.StartsWith($"#{separator}", StringComparison.Ordinal))
            return [line.Trim()];
        if (!line.Contains('"'))
            return Array.ConvertAll(line.Split(separator), cell => cell.Clean().ToString());
        using var rows = new SeparatedRows("", new(line, TextReader.Null), separator, 1, strict: false);
        return rows.Next() ? rows.ToArray() : [];
    }

    /// <summary>The lines that were read to find the header, and then the rest.</summary>
    private sealed class Rejoined(string top, TextReader rest) : TextReader
    {
        private int _position;

        public char Last { get; private set; }

        public override int Read(Span<char> buffer)
        {
            var read = Math.Min(buffer.Length, top.Length - _position);
            top.AsSpan(_position, read).CopyTo(buffer);
            _position += read;
            read += rest.Read(buffer[read..]);
            if (read > 0)
                Last = buffer[read - 1];
            return read;
        }
    }

    private sealed class SeparatedRows(string source, Rejoined text, char separator, int firstLine, bool strict = true)
        : Rows
    {
        private SepReader? _reader;
        private int _count;
        private int _nextLine = firstLine;

        public override int Count => _count;
        public override bool EndsAbruptly => text.Last is not ('\n' or '\r');

        public override ReadOnlySpan<char> this[int column] =>
            (uint)column < _count ? _reader!.Current[column].Span.Clean() : [];

        public override bool Next()
        {
            try
            {
                if (!(_reader ??= Options(separator).From(text)).MoveNext())
                    return false;
            }
            catch (NotSupportedException)
            {
                throw Limits.LongLine($"{source}, line {_nextLine}");
            }
            var row = _reader.Current;

            // Sep's own line numbers are off for a first row that is no header.
            var breaks =
                Line == 0 || row.LineNumberToExcl - row.LineNumberFrom > 1
                    ? row.Span.Count('\n') + row.Span.Count('\r') - row.Span.Count("\r\n")
                    : 0;
            (Line, _count, _nextLine) = (_nextLine, row.ColCount, _nextLine + breaks + 1);
            if (row.Span.Length > Limits.LineChars && strict)
                throw Limits.LongLine($"{source}, line {Line}");
            if (breaks > 0 && strict)
                RequireNoRowSwallowed(row.Span);
            return true;
        }

        public override void Dispose() => _reader?.Dispose();

        private void RequireNoRowSwallowed(ReadOnlySpan<char> row)
        {
            var lines = row.ToString().Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
            var least = Math.Max(1, lines.FirstOrDefault("").Count(separator) - 1);
            if (lines.Skip(1).Any(line => line.Count(separator) >= least && line.Count(char.IsAsciiDigit) >= 6))
            {
                throw new InputException(
                    $"{source}, line {Line}: a quote is not closed, and takes in the rows below. Remove it or close it."
                );
            }
        }
    }
}
