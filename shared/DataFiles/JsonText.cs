using System.Text.Json;

namespace Kilobid.DataFiles;

/// <summary>JSON as people edit it, with comments and trailing commas.</summary>
internal static class JsonText
{
    /// <exception cref="InputException">It is not JSON.</exception>
    public static JsonDocument Parse(string source, string json)
    {
        try
        {
            return JsonDocument.Parse(
                json,
                new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true }
            );
        }
        catch (JsonException fault)
        {
            throw Invalid($"{source}, line {fault.LineNumber + 1}, column {fault.BytePositionInLine + 1}");
        }
    }

    public static InputException Invalid(string place) =>
        new($"{place}: this is not valid JSON. Look there, or just before, for a missing comma, quote or bracket.");
}
