using System.Globalization;

namespace Kilobid.DataFiles;

/// <summary>
/// A number under both conventions, because <c>1,234</c> alone does not say which it follows. NaN where it is no
/// number under that one.
/// </summary>
/// <param name="Currency">The sign that stood with it, if any.</param>
internal readonly record struct Number(double WithPoint, double WithComma, char Currency = '\0')
{
    private const int MostChars = 64;
    private const string Spacers = " '\u00A0\u202F\u2009\u2019";

    public static readonly Number Missing = new(double.NaN, double.NaN);

    public bool IsMissing => double.IsNaN(WithPoint) && double.IsNaN(WithComma);

    /// <summary>For a number that stands alone: with a point if it can be read so.</summary>
    public double Likely => double.IsNaN(WithPoint) ? WithComma : WithPoint;

    public static bool IsNumber(string text) => !Parse(text).IsMissing;

    /// <summary>Takes thousands separators, currency signs, and negatives in brackets or with the minus behind.</summary>
    public static Number Parse(ReadOnlySpan<char> text)
    {
        if (ParsePlain(text) is { } plain)
            return plain;
        var (negatives, currency) = (0, '\0');
        while (text.Length is > 0 and <= MostChars && !(char.IsAsciiDigit(text[0]) && char.IsAsciiDigit(text[^1])))
        {
            if (text is ['(', .. var inner, ')'])
            {
                negatives++;
                text = inner;
            }
            else if (IsAffix(text[0], ref negatives, ref currency))
            {
                text = text[1..];
            }
            else if (IsAffix(text[^1], ref negatives, ref currency))
            {
                text = text[..^1];
            }
            else if (text.Length > 3 && (text[..3].Is("USD") || text[..3].Is("US$")))
            {
                text = text[3..];
            }
            else if (text.Length > 3 && text[^3..].Is("USD"))
            {
                text = text[..^3];
            }
            else
            {
                break;
            }
        }
        if (text.Length is 0 or > MostChars || negatives > 1)
            return Missing;
        var sign = negatives == 1 ? -1 : 1;
        var point = sign * Read(text, '.', ',');
        return new(point, text.ContainsAny('.', ',') ? sign * Read(text, ',', '.') : point, currency);
    }

    // As -1234.56, which is nearly every cell. Up to 15 digits and a power of ten are exact, so their quotient is the
    // nearest double.
    private static Number? ParsePlain(ReadOnlySpan<char> text)
    {
        var (digits, point, scale) = (0L, -1, 1L);
        var first = text is ['-', ..] ? 1 : 0;
        if (text.Length == first || text.Length > 15)
            return null;
        for (var i = first; i < text.Length; i++)
        {
            if (char.IsAsciiDigit(text[i]))
                (digits, scale) = ((10 * digits) + text[i] - '0', point < 0 ? 1 : 10 * scale);
            else if (text[i] == '.' && point < 0 && i > first)
                point = i;
            else
                return null;
        }
        var value = (first == 0 ? digits : -digits) / (double)scale;
        var couldBeGrouped = scale == 1000 && point - first <= 3 && text[first] != '0';
        var withoutPoint = value < 0 ? -digits : digits;
        return new(value, point < 0 ? value : couldBeGrouped ? withoutPoint : double.NaN);
    }

    private static bool IsAffix(char c, ref int negatives, ref char currency)
    {
        if (c is '-' or '\u2212' or '\u2013')
            negatives++;
        else if (c is '$' or '€' or '£' or '¥')
            currency = c;
        else
            return c == '+' || char.IsWhiteSpace(c);
        return true;
    }

    private static double Read(ReadOnlySpan<char> text, char mark, char group)
    {
        Span<char> plain = stackalloc char[MostChars];
        var (length, digits, grouped, whole) = (0, 0, false, true);
        foreach (var c in text)
        {
            if (char.IsAsciiDigit(c))
            {
                digits++;
                plain[length++] = c;
            }
            else if (whole && (c == group || Spacers.Contains(c)))
            {
                if (grouped ? digits != 3 : digits is < 1 or > 3 || plain[0] == '0')
                    return double.NaN;
                (grouped, digits) = (true, 0);
            }
            else if ((c == mark || c is 'e' or 'E' or '+' or '-') && !(whole && grouped && digits != 3))
            {
                whole = false;
                plain[length++] = c == mark ? '.' : c;
            }
            else
            {
                return double.NaN;
            }
        }
        return
            !(whole && grouped && digits != 3)
            && double.TryParse(
                plain[..length],
                NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent,
                CultureInfo.InvariantCulture,
                out var value
            )
            && double.IsFinite(value)
            ? value
            : double.NaN;
    }
}
