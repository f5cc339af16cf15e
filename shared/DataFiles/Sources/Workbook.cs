using System.Globalization;
using System.Text;
using ExcelDataReader;

namespace Kilobid.DataFiles;

/// <summary>Each sheet of an Excel workbook, with its cells spelt as text would have them.</summary>
internal static class Workbook
{
    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static void Read(string source, Stream stream, Action<Grid> take)
    {
        using var book = Guard(source, () => ExcelReaderFactory.CreateReader(stream, new() { LeaveOpen = true }));
        if (book.ResultsCount == 0)
            return;
        do
        {
            if (book.FieldCount > Limits.Columns)
            {
                throw Limits.Exceeded(
                    source,
                    $"a sheet has more than {Limits.Columns:N0} columns",
                    "Delete the empty ones, or save the sheet as CSV."
                );
            }

            var sheet = Grid.Of($"{source}, sheet {book.Name.Quote()}", "row", RowsOf(source, book));
            take(sheet with { Sheet = book.Name });
        } while (Guard(source, book.NextResult));
    }

    private static IEnumerable<(int, string[])> RowsOf(string source, IExcelDataReader book)
    {
        for (var line = 1; Guard(source, book.Read); line++)
        {
            var cells = new string[book.FieldCount];
            for (var column = 0; column < cells.Length; column++)
                cells[column] = Text(book.GetValue(column));
            yield return (line, cells);
        }
    }

    private static string Text(object? cell) =>
        cell switch
        {
            null => "",

            // A time of day alone is a fraction of the workbook's day zero.
            DateTime { Year: < 1901 } time => Text(
                time - new DateTime(1899, 12, time is { Year: 1899, Day: 30 } ? 30 : 31)
            ),
            DateTime time => time.AddMilliseconds(time.Year < 9999 ? 500 : 0)
                .ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture),
            TimeSpan span when (long)Math.Round(span.TotalSeconds) is var seconds =>
                $"{seconds / 3600:00}:{seconds / 60 % 60:00}:{seconds % 60:00}",
            _ => Convert.ToString(cell, CultureInfo.InvariantCulture).Clean().ToString(),
        };

    // The library reports a damaged workbook with whatever exception its parsing ran into.
    private static T Guard<T>(string source, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception e) when (e is not InputException)
        {
            throw new InputException(
                $"{source} is a damaged, encrypted or cut-off workbook: {e.Message.TrimEnd('.')}. Download it again, or save it as CSV."
            );
        }
    }
}
