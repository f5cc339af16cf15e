using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Spectre.Console;

namespace Kilobid.Output;

public enum Format
{
    Table,
    Json,
    Csv,
    Xlsx,
}

/// <param name="Key">Its JSON name. CSV has the same in snake case.</param>
/// <param name="Decimals">How many a table shows; null for text.</param>
public sealed record Column(string Key, string Title, int? Decimals = null)
{
    /// <summary>A table leaves it out, for want of room.</summary>
    public bool IsDetail { get; init; }

    /// <summary>Set for one that holds a user's name for something, which is kept as it was given.</summary>
    public string CsvName
    {
        get => field ?? JsonNamingPolicy.SnakeCaseLower.ConvertName(Key);
        init;
    }
}

/// <summary>A column, and what it holds for each item.</summary>
public sealed record Column<T>(string Key, string Title, Func<T, object?> Cell, int? Decimals = null);

/// <summary>Rows of text and decimals, in any of the formats. Only a table rounds them.</summary>
public sealed record Sheet(ImmutableArray<Column> Columns, IEnumerable<object?[]> Rows)
{
    private static readonly System.Buffers.SearchValues<char> NeedQuotes = System.Buffers.SearchValues.Create(
        ",;\t\"\r\n"
    );

    /// <summary>A last row, which only a table shows.</summary>
    public object?[]? Footer { get; init; }

    /// <summary>A row for each item.</summary>
    public static Sheet Of<T>(IEnumerable<T> items, params Column<T>[] columns) =>
        new(
            [.. columns.Select(column => new Column(column.Key, column.Title, column.Decimals))],
            items.Select(item => Array.ConvertAll(columns, column => column.Cell(item)))
        );

    /// <summary>Writes one row of text and whole numbers, which in JSON is an object and no list.</summary>
    public static void WriteOne(TextWriter to, Format format, params (string Key, string Title, object? Cell)[] cells)
    {
        var sheet = new Sheet(
            [.. cells.Select(one => new Column(one.Key, one.Title, one.Cell is decimal ? 0 : null))],
            [Array.ConvertAll(cells, one => one.Cell)]
        );
        if (format == Format.Json)
            to.WriteJson(sheet.ToJson()[0]!);
        else
            sheet.Write(to, format);
    }

    public static string Show(object? cell, int? decimals) =>
        cell is decimal number ? number.ToString($"N{decimals ?? 0}", CultureInfo.InvariantCulture) : $"{cell}";

    public void Write(TextWriter to, Format format)
    {
        if (format == Format.Json)
            to.WriteJson(ToJson());
        else if (format == Format.Csv)
            WriteCsv(to);
        else
            WriteTable(to);
    }

    public JsonArray ToJson() =>
        [
            .. Rows.Select(row =>
                Json.Fields(
                    Columns.Zip(row),
                    cell => cell.First.Key,
                    cell => cell.Second is decimal number ? number : (JsonNode?)(string?)cell.Second
                )
            ),
        ];

    public void WriteCsv(TextWriter to, bool withHeader = true)
    {
        if (withHeader)
            to.Write(string.Join(',', Columns.Select(column => column.CsvName)) + '\n');
        foreach (var row in Rows)
            to.Write(string.Join(',', row.Select(CsvCell)) + '\n');
    }

    public void WriteTable(TextWriter to)
    {
        var table = new Table().Border(TableBorder.Square);
        table.ShowFooters = Footer is not null;
        var shown = Columns.Index().Where(one => !one.Item.IsDetail).ToArray();
        foreach (var (i, column) in shown)
        {
            table.AddColumn(
                new TableColumn(new Text(column.Title))
                {
                    Alignment = column.Decimals is null ? Justify.Left : Justify.Right,
                    Footer = Cell(Footer?[i], column),
                }
            );
        }

        foreach (var row in Rows)
            table.AddRow(shown.Select(one => Cell(row[one.Index], one.Item)));

        var console = AnsiConsole.Create(
            new()
            {
                Ansi = AnsiSupport.No,
                Out = new AnsiConsoleOutput(to),
                Enrichment = new() { UseDefaultEnrichers = false },
            }
        );
        console.Profile.Width = 200;
        console.Profile.Capabilities.Unicode = true;
        console.Write(table);

        static Text Cell(object? value, Column column) => new(Show(value, column.Decimals));
    }

    private static string CsvCell(object? cell) =>
        cell switch
        {
            decimal number => number.ToString(CultureInfo.InvariantCulture),

            // A spreadsheet would run it as a formula.
            string and ['=' or '+' or '-' or '@' or '\t' or '\r', ..] => CsvCell($"'{cell}"),
            string text when text.AsSpan().ContainsAny(NeedQuotes) => $"\"{text.Replace("\"", "\"\"")}\"",
            _ => $"{cell}",
        };
}
