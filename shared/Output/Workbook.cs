using System.Text.RegularExpressions;
using SpreadCheetah;
using SpreadCheetah.Styling;
using SpreadCheetah.Worksheets;

namespace Kilobid.Output;

/// <summary>Sheets as an Excel workbook. Text is stored as text, so none of it can run as a formula.</summary>
public static partial class Workbook
{
    // Excel holds 1,048,576, with the header and the total.
    private const int RowsPerSheet = 1_000_000;

    public static async Task WriteAsync(
        Stream to,
        IEnumerable<(string Name, Sheet Sheet)> sheets,
        CancellationToken cancel
    )
    {
        await using var book = await Spreadsheet.CreateNewAsync(to, cancellationToken: cancel);
        foreach (var (name, sheet) in sheets)
        {
            StyleId[] Styles(bool bold) =>
                [
                    .. sheet.Columns.Select(column =>
                        book.AddStyle(
                            new()
                            {
                                Font = { Bold = bold },
                                Format = NumberFormat.Custom(
                                    column.Decimals is { } places
                                        ? $"#,##0.{new string('0', places)}".TrimEnd('.')
                                        : "@"
                                ),
                                Alignment =
                                {
                                    Horizontal = column.Decimals is null
                                        ? HorizontalAlignment.Left
                                        : HorizontalAlignment.Right,
                                },
                            }
                        )
                    ),
                ];
            var (plain, bold) = (Styles(false), Styles(true));
            var options = new WorksheetOptions { FrozenRows = 1 };
            var sample = sheet.Rows.Take(100).ToArray();
            foreach (var (i, column) in sheet.Columns.Index())
            {
                options.Column(i + 1).Width = Math.Clamp(
                    3
                        + sample
                            .Select(row => Sheet.Show(row[i], column.Decimals).Length)
                            .Append(column.Title.Length)
                            .Max(),
                    12,
                    80
                );
            }

            var written = 0;
            await StartAsync();
            foreach (var row in sheet.Rows)
            {
                if (written > 0 && written % RowsPerSheet == 0)
                    await StartAsync();
                await AddAsync(row, plain);
                written++;
            }
            if (sheet.Footer is { } footer)
                await AddAsync(footer, bold);

            async Task StartAsync()
            {
                await book.StartWorksheetAsync(
                    written == 0 ? name : $"{name} {1 + (written / RowsPerSheet)}",
                    options,
                    cancel
                );
                await AddAsync([.. sheet.Columns.Select(column => column.Title)], bold);
            }

            ValueTask AddAsync(object?[] row, StyleId[] styles) =>
                book.AddRowAsync(
                    styles
                        .Select(
                            (style, i) =>
                                row[i] is decimal number
                                    ? new Cell(number, style)
                                    : new Cell(row[i] is string text ? Escapes().Replace(text, "_x005F_") : null, style)
                        )
                        .ToArray(),
                    cancel
                );
        }
        await book.FinishAsync(cancel);
    }

    // Excel reads _x0041_ as the letter A.
    [GeneratedRegex("_(?=x[0-9A-Fa-f]{4}_)")]
    private static partial Regex Escapes();
}
