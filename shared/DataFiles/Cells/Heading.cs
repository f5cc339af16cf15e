using System.Text;

namespace Kilobid.DataFiles;

/// <summary>A column's name, compared with no regard to case, spacing or punctuation.</summary>
public sealed class Heading
{
    private readonly HashSet<string> _words;

    public Heading(int index, string text)
    {
        (Index, Text, Key) = (index, text, KeyOf(text));
        string[] words = [.. Split(text)];
        Words = words;

        // Neighbours also count as one word, so that "Day-Ahead", "day_ahead" and "DAYAHEAD" are alike.
        _words =
        [
            .. words,
            .. words.Zip(words.Skip(1), string.Concat),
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

    private static IEnumerable<string> Split(string text)
    {
        var word = new StringBuilder();
        for (var i = 0; i <= text.Length; i++)
        {
            var c = i < text.Length ? text[i] : ' ';
            if (word.Length > 0 && (!char.IsLetterOrDigit(c) || (char.IsUpper(c) && char.IsLower(text[i - 1]))))
            {
                yield return word.ToString();
                word.Clear();
            }
            if (char.IsLetterOrDigit(c))
                word.Append(char.ToLowerInvariant(c));
            else if (c == '/')
                yield return "per";
            else if (c == '$')
                yield return "usd";
        }
    }
}
