using System.Buffers;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace Kilobid.Hosting;

/// <summary>
/// One spelling for each JSON value, whatever PostgreSQL or an editor does to its text. It is RFC 8785, but with
/// numbers as exact plain decimals: that standard's doubles would let the last digits of an amount change unseen.
/// </summary>
public static class CanonicalJson
{
    private const int LargestExponent = 400;

    public static byte[] Of(JsonElement value)
    {
        var bytes = new ArrayBufferWriter<byte>();
        Write(value, bytes);
        return bytes.WrittenSpan.ToArray();
    }

    public static void Write(JsonElement value, ArrayBufferWriter<byte> to)
    {
        var raw = JsonMarshal.GetRawUtf8Value(value);
        switch (value.ValueKind)
        {
            case JsonValueKind.Object:
                var fields = new (string Name, JsonElement Value)[value.GetPropertyCount()];
                var count = 0;
                foreach (var field in value.EnumerateObject())
                    fields[count++] = (field.Name, field.Value);
                Array.Sort(fields, static (a, b) => string.CompareOrdinal(a.Name, b.Name));
                to.Write("{"u8);
                for (var i = 0; i < fields.Length; i++)
                {
                    to.Write(i > 0 ? ","u8 : []);
                    Write(fields[i].Name, to);
                    to.Write(":"u8);
                    Write(fields[i].Value, to);
                }
                to.Write("}"u8);
                break;
            case JsonValueKind.Array:
                var separator = "["u8;
                foreach (var item in value.EnumerateArray())
                {
                    to.Write(separator);
                    Write(item, to);
                    separator = ","u8;
                }
                to.Write(value.GetArrayLength() == 0 ? "[]"u8 : "]"u8);
                break;
            case JsonValueKind.String when raw.Contains((byte)'\\'):
                Write(value.GetString()!, to);
                break;
            case JsonValueKind.Number:
                var plain = raw.ContainsAny("eE"u8) ? WithoutExponent(Encoding.ASCII.GetString(raw)) : raw;
                if (plain.Contains((byte)'.') && !plain.ContainsAny("eE"u8))
                    plain = plain.TrimEnd((byte)'0').TrimEnd((byte)'.');
                to.Write(plain.SequenceEqual("-0"u8) ? "0"u8 : plain);
                break;
            default:
                to.Write(raw);
                break;
        }
    }

    public static void Write(string text, ArrayBufferWriter<byte> to)
    {
        if (text.AsSpan().ContainsAny('"', '\\') || text.AsSpan().ContainsAnyInRange('\0', '\u001F'))
        {
            text = string.Concat(
                text.Select(c =>
                    "\"\\\b\t\n\f\r".IndexOf(c) is >= 0 and var known ? $"\\{"\"\\btnfr"[known]}"
                    : c < ' ' ? $"\\u{(int)c:x4}"
                    : $"{c}"
                )
            );
        }
        to.Write("\""u8);
        Encoding.UTF8.GetBytes(text, to);
        to.Write("\""u8);
    }

    private static byte[] WithoutExponent(string number)
    {
        var parts = number.TrimStart('-').Split('e', 'E');
        if (
            !int.TryParse(parts[1], CultureInfo.InvariantCulture, out var exponent)
            || exponent is > LargestExponent or < -LargestExponent
        )
        {
            return Encoding.ASCII.GetBytes(number);
        }

        var padding = new string('0', Math.Abs(exponent) + 1);
        var point = padding.Length + (parts[0].IndexOf('.') is >= 0 and var at ? at : parts[0].Length) + exponent;
        var digits = padding + parts[0].Replace(".", "") + padding;
        return Encoding.ASCII.GetBytes(
            $"{(number[0] == '-' ? "-" : "")}{digits[..point].TrimStart('0').PadLeft(1, '0')}.{digits[point..]}"
        );
    }
}
