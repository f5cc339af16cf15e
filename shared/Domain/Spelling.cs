using System.Text.Json;

namespace Kilobid.Domain;

public static class Spelling
{
    /// <summary>As in files and on the command line: <c>receding-horizon</c>.</summary>
    public static string Name(this Enum choice) => JsonNamingPolicy.KebabCaseLower.ConvertName(choice.ToString());

    public static string[] Names<T>()
        where T : struct, Enum => Array.ConvertAll(Enum.GetValues<T>(), choice => choice.Name());

    public static T? Parse<T>(string text)
        where T : struct, Enum =>
        Enum.GetValues<T>().Where(choice => Same(choice.ToString(), text)).Cast<T?>().FirstOrDefault();

    public static bool Same(string a, string b) => Loose(a) == Loose(b);

    /// <summary>"Did you mean …?" if one of the known words is near, else null.</summary>
    public static string? Suggest(string word, IEnumerable<string> known)
    {
        var typed = Loose(word[..Math.Min(word.Length, 100)]);
        var nearest = known
            .Where(candidate => candidate.Length <= 200)
            .Select(candidate => (candidate, Distance: Distance(typed, Loose(candidate))))
            .Where(pair =>
                pair.Distance <= Math.Max(2, typed.Length / 4)
                || (typed.Length >= 4 && Loose(pair.candidate).StartsWith(typed, StringComparison.Ordinal))
            )
            .OrderBy(pair => pair.Distance)
            .Select(pair => pair.candidate)
            .FirstOrDefault();
        return nearest is null ? null : $"Did you mean {nearest}?";
    }

    /// <summary>Short and printable, for a message.</summary>
    public static string Quote(this ReadOnlySpan<char> text, int most = 60)
    {
        var shown = text[..Math.Min(text.Length, most)].ToArray().Select(c => char.IsControl(c) ? '?' : c);
        return $"'{string.Concat(shown)}{(text.Length > most ? "…" : "")}'";
    }

    public static string Quote(this IEnumerable<string> names, int most = 12) =>
        string.Join(", ", names.Take(most).Select(name => name.Quote())) + (names.Skip(most).Any() ? " and more" : "");

    private static string Loose(string text) => text.Trim().Replace("-", "").Replace("_", "").ToLowerInvariant();

    // Levenshtein: the fewest letters to add, drop or change.
    private static int Distance(string a, string b)
    {
        var row = Enumerable.Range(0, b.Length + 1).ToArray();
        foreach (var letter in a)
        {
            var diagonal = row[0]++;
            for (var j = 1; j <= b.Length; j++)
            {
                var changed = diagonal + (letter == b[j - 1] ? 0 : 1);
                (diagonal, row[j]) = (row[j], Math.Min(changed, Math.Min(row[j], row[j - 1]) + 1));
            }
        }

        return row[^1];
    }
}
