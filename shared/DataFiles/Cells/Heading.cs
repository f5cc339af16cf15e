using System.Text.RegularExpressions;

namespace Kilobid.DataFiles;

/// <summary>A column's name, compared with no regard to case, spacing or punctuation.</summary>
internal sealed partial class Heading
{
    private readonly HashSet<string> _words;

    public Heading(int index, string text)
    {
        (Index, Text, Key) = (index, text, KeyOf(text));
        var spelt = text.Replace("/", " per ").Replace("$", " usd ");
        Words = [.. WordBreaks().Split(spelt).Where(word => word.Length > 0).Select(word => word.ToLowerInvariant())];

        // Neighbours also count as one word, so that "Day-Ahead", "day_ahead" and "DAYAHEAD" are alike.
        _words =
        [
            .. Words,
            .. Words.Zip(Words.Skip(1), string.Concat),
            .. text.ToLowerInvariant().Split(' ', '_', '(', ')', '[', ']', '/'),
            Key,
        ];
    }

    public int Index { get; }
    public string Text { get; }

    /// <summary>Its letters and digits, in lower case.</summary>
    public string Key { get; }

    public IReadOnlyList<string> Words { get; }

    public string Label => Text.Length > 0 ? Text : $"{Index + 1}";

    public static string KeyOf(string text) => string.Concat(text.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    /// <param name="words">Separated by spaces, as in the next two.</param>
    public bool Has(string words) => words.Split(' ', StringSplitOptions.RemoveEmptyEntries).Any(_words.Contains);

    public bool Is(string keys) => keys.Split(' ').Contains(Key);

    /// <summary>Also inside a word, as <c>start</c> in <c>INTERVALSTARTTIME</c>.</summary>
    public bool Holds(string parts) => parts.Split(' ').Any(Key.Contains);

    // Anything but a letter or a digit, and the hump in "loadKw".
    [GeneratedRegex(@"[^\p{L}\p{Nd}]+|(?<=\p{Ll})(?=\p{Lu})")]
    private static partial Regex WordBreaks();
}
