using System.Text.Encodings.Web;
using System.Text.Json.Nodes;

namespace Kilobid.Output;

public static class Json
{
    public static void WriteJson(this TextWriter to, JsonNode result)
    {
        // Written through a bare writer: serializer options would cost a short command a tenth of its time.
        using var bytes = new MemoryStream();
        using (
            var writer = new System.Text.Json.Utf8JsonWriter(
                bytes,
                new() { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }
            )
        )
        {
            result.WriteTo(writer);
        }

        to.WriteLine(System.Text.Encoding.UTF8.GetString(bytes.GetBuffer(), 0, (int)bytes.Length));
    }

    /// <summary><c>real-time</c> as <c>realTime</c>.</summary>
    public static string Key(string words) =>
        string.Concat(words.Split('-', '/').Select((word, i) => i == 0 || word == "" ? word : Capital(word)));

    public static string Capital(string text) => char.ToUpperInvariant(text[0]) + text[1..];

    public static JsonObject Fields<T>(IEnumerable<T> items, Func<T, string> key, Func<T, JsonNode?> value) =>
        new(items.Select(item => KeyValuePair.Create(key(item), value(item))));

    public static decimal Plain(this decimal number) => number == 0 ? 0 : Resolution.Trim(number);
}
