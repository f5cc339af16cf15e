using System.Text.Json.Nodes;

namespace Kilobid.Domain;

public static class JsonDifferences
{
    /// <summary>The innermost fields in which two values differ, each with both of its values.</summary>
    public static IEnumerable<(string Path, string First, string Second)> Between(
        JsonNode? first,
        JsonNode? second,
        string path = ""
    ) =>
        (first, second) switch
        {
            (JsonObject a, JsonObject b) => a.Concat(b)
                .Select(field => field.Key)
                .Distinct()
                .SelectMany(key => Between(a[key], b[key], path.Length > 0 ? $"{path}.{key}" : key)),
            (JsonArray a, JsonArray b) when a.Count == b.Count => a.SelectMany(
                (item, i) => Between(item, b[i], $"{path}[{i}]")
            ),
            _ => JsonNode.DeepEquals(first, second) ? [] : [(path, Show(first), Show(second))],
        };

    private static string Show(JsonNode? value) =>
        value switch
        {
            null => "absent",
            JsonObject => "present",
            JsonArray list when list.ToJsonString() is var text => text.Length <= 80 ? text : $"a list of {list.Count}",
            _ => value.ToString(),
        };
}
