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

    public static decimal Plain(this decimal number) => number == 0 ? 0 : Resolution.Trim(number);
}
