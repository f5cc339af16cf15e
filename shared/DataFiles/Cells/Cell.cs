namespace Kilobid.DataFiles;

internal static class Cell
{
    private static readonly string[] NoValue = ["-", "--", "—", "–", "n/a", "na", "#n/a", "null", "none", "missing"];

    /// <summary>Without padding, or the marks with which a spreadsheet keeps a cell as text.</summary>
    public static ReadOnlySpan<char> Clean(this ReadOnlySpan<char> text)
    {
        if (text.IsEmpty || (char.IsAsciiLetterOrDigit(text[0]) && char.IsAsciiLetterOrDigit(text[^1])))
            return text;
        text = text.Trim().Trim("\uFEFF\u200B\u200E\u001A");
        return text switch
        {
            ['=', '"', .. var inner, '"'] => inner,
            ['\'', .. var inner, '\''] => inner,
            ['\'', .. var rest] => rest,
            _ => text,
        };
    }

    public static bool Is(this ReadOnlySpan<char> text, string word) =>
        text.Equals(word, StringComparison.OrdinalIgnoreCase);

    public static bool IsAny(this ReadOnlySpan<char> text, string[] words)
    {
        foreach (var word in words)
        {
            if (text.Is(word))
                return true;
        }
        return false;
    }

    public static bool IsMissing(this ReadOnlySpan<char> text) => text.IsEmpty || text.IsAny(NoValue);
}
