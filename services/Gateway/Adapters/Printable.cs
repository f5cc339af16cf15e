using System.Text;

namespace Kilobid.Gateway.Adapters;

/// <summary>Makes words from the outside fit to store and show.</summary>
internal static class Printable
{
    public static string Of(string text, int mostChars) =>
        string.Concat(text.EnumerateRunes().Where(letter => !Rune.IsControl(letter)).Take(mostChars));
}
