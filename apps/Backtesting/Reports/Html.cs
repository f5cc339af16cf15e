using System.Net;
using Kilobid.Output;

namespace Kilobid.Backtesting.Reports;

/// <summary>Pieces of a page. Every text that goes in is escaped here.</summary>
internal static class Html
{
    public static string Tag(string name, string text, string? style = null) =>
        $"<{name}{(style is null ? "" : $" class=\"{style}\"")}>{WebUtility.HtmlEncode(text).Replace("\n", "<br>")}</{name}>";

    public static string Table(Sheet sheet)
    {
        var shown = sheet.Columns.Index().Where(one => !one.Item.IsDetail).ToArray();
        var head = string.Concat(shown.Select(one => Tag("th", one.Item.Title, StyleOf(one.Item))));
        var foot = sheet.Footer is null ? "" : $"<tfoot>{Row(sheet.Footer)}</tfoot>";
        return $"""<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{string.Concat(sheet.Rows.Select(Row))}</tbody>{foot}</table></div>""";

        string Row(object?[] cells) =>
            $"<tr>{string.Concat(shown.Select(one => Tag("td", Sheet.Show(cells[one.Index], one.Item.Decimals), StyleOf(one.Item))))}</tr>\n";

        static string? StyleOf(Column column) => column.Decimals is null ? null : "number";
    }

    public static string Definitions(string style, IEnumerable<(string Term, string Text)> items) =>
        $"""<dl class="{style}">{string.Concat(items.Select(item => $"<div>{Tag("dt", item.Term)}{Tag("dd", item.Text)}</div>"))}</dl>""";
}
