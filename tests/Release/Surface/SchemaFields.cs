using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Kilobid.Tests.Release;

/// <summary>Flattens a JSON Schema, so that neither its names nor its generator's habits matter.</summary>
internal sealed class SchemaFields(JsonNode document, Flow flow)
{
    public IEnumerable<Field> Of(JsonNode? schema, string path, bool required = false) =>
        Walk(schema, path, [])
            .Select(field =>
                field with
                {
                    Kinds = field.Kinds.IsEmpty ? ["any"] : field.Kinds,
                    Required = field.Path == path ? required : field.Required,
                }
            );

    /// <summary>The node itself, unless it is a reference.</summary>
    public static JsonNode Resolve(JsonNode node) =>
        node["$ref"] is { } reference ? Resolve(At(node.Root, (string)reference!)) : node;

    public static IEnumerable<(string Name, JsonNode Node)> Members(JsonNode? node) =>
        (node as JsonObject ?? []).Select(member => (member.Key, member.Value!));

    public static IEnumerable<JsonNode?> Items(JsonNode? node) =>
        node switch
        {
            null => [],
            JsonArray array => array.ToArray(),
            _ => [node],
        };

    private Field[] Walk(JsonNode? node, string path, ImmutableHashSet<string> entered)
    {
        if (node is not JsonObject schema)
            return [new(flow, path)];

        List<Field> fields = [Itself(schema, path)];
        if ((string?)schema["$ref"] is { } reference && !entered.Contains(reference))
            fields.AddRange(Walk(At(document, reference), path, entered.Add(reference)));
        fields.AddRange(Children(schema).SelectMany(child => Walk(child.Node, Field.Join(path, child.Name), entered)));
        fields.AddRange(Items(schema["allOf"]).SelectMany(part => Walk(part, path, entered)));
        fields.AddRange(
            Either([.. Items(schema["oneOf"] ?? schema["anyOf"]).Select(branch => Walk(branch, path, entered))])
        );

        var required = Items(schema["required"]).Select(name => Field.Join(path, (string)name!)).ToHashSet();
        return
        [
            .. fields
                .GroupBy(field => field.Path)
                .Select(same => Merge(same, required.Contains(same.Key) || same.Any(field => field.Required))),
        ];
    }

    private static IEnumerable<(string Name, JsonNode Node)> Children(JsonObject schema) =>
        [
            .. Members(schema["properties"]),
            .. Items(schema["prefixItems"]).Select((item, i) => ($"[{i}]", item!)),
            .. Items(schema["items"] as JsonObject).Select(item => ("[]", item!)),
            .. Items(schema["additionalProperties"] as JsonObject).Select(item => ("{}", item!)),
        ];

    // A field is required only if every branch that has its parent as an object requires it.
    private static IEnumerable<Field> Either(Field[][] branches) =>
        from same in branches.SelectMany(branch => branch).GroupBy(field => field.Path)
        let parents = branches.Count(branch =>
            branch.Any(field => field.Path == same.First().Parent && field.Kinds.Contains("object"))
        )
        select Merge(same, parents > 0 && same.Count(field => field.Required) == parents);

    private static Field Merge(IEnumerable<Field> same, bool required) =>
        same.First() with
        {
            Kinds = [.. same.SelectMany(field => field.Kinds).Distinct()],
            Values = [.. same.SelectMany(field => field.Values).Distinct()],
            Required = required,
        };

    private Field Itself(JsonObject schema, string path)
    {
        JsonNode?[] values = [.. Items(schema["enum"]), .. Items(schema["const"])];
        var kinds = Items(schema["type"]).Select(kind => (string)kind!).Concat(values.Select(KindOf)).ToHashSet();
        if (schema.ContainsKey("properties"))
            kinds.Add("object");
        if ((bool?)schema["nullable"] == true)
            kinds.Add("null");

        // ASP.NET Core describes a number that may also be read from a string in this way.
        if (schema.ContainsKey("pattern") && kinds.Overlaps(["integer", "number"]))
            kinds.Remove("string");
        return new(flow, path, [.. kinds]) { Values = [.. values.OfType<JsonNode>().Select(value => $"{value}")] };
    }

    private static string KindOf(JsonNode? value) =>
        value?.GetValueKind() switch
        {
            null => "null",
            JsonValueKind.String => "string",
            JsonValueKind.Number => decimal.IsInteger((decimal)value) ? "integer" : "number",
            _ => "boolean",
        };

    private static JsonNode At(JsonNode root, string pointer) =>
        pointer
            .Split('/')
            .Skip(1)
            .Select(part => Uri.UnescapeDataString(part).Replace("~1", "/").Replace("~0", "~"))
            .Aggregate(root, (node, part) =>
                (node is JsonArray ? node[int.Parse(part, CultureInfo.InvariantCulture)] : node[part])
                ?? throw new InvalidDataException($"{pointer} leads nowhere.")
            );
}
