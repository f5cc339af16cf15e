using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;

namespace Kilobid.Operations.Api;

/// <summary>JSON Schemas of types as the serializer itself sees them, each named once under <c>components</c>.</summary>
internal sealed class JsonSchemas
{
    private static readonly JsonSerializerOptions Options = new(ContractJson.Options)
    {
        TypeInfoResolver = new DefaultJsonTypeInfoResolver(),
    };

    private readonly SortedDictionary<string, JsonNode> _named = new(StringComparer.Ordinal);

    public JsonObject Components =>
        new(_named.Select(one => KeyValuePair.Create<string, JsonNode?>(one.Key, one.Value)));

    /// <summary>A line for each route, message and schema, so that a change to one is a change to one line.</summary>
    public static string Write(JsonNode? node, int depth = 0) =>
        node is JsonObject { Count: > 0 } fields
        && depth < 3
        && (depth < 2 || fields.All(field => field.Value is JsonObject))
            ? $"{{\n{string.Join(",\n", fields.Select(field => $"{new string(' ', (2 * depth) + 2)}\"{field.Key}\": {Write(field.Value, depth + 1)}"))}\n{new string(' ', 2 * depth)}}}{(depth == 0 ? "\n" : "")}"
            : node?.ToJsonString(new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }) ?? "null";

    public static JsonObject Link(string path) => new() { ["$ref"] = $"#/{path}" };

    public JsonObject Of(Type type)
    {
        if (Nullable.GetUnderlyingType(type) is { } inner)
            return OrNull(Of(inner));
        var argument = type.GenericTypeArguments.FirstOrDefault();
        return type.Name switch
        {
            nameof(String) => Plain("string"),
            nameof(Boolean) => Plain("boolean"),
            nameof(Int32) or nameof(Int64) => Plain("integer"),
            nameof(Double) or nameof(Kilowatts) or nameof(KilowattHours) or nameof(UsdPerMwh) or nameof(Usd) => Plain(
                "number"
            ),
            nameof(Instant) => new()
            {
                ["type"] = "string",
                ["format"] = "date-time",
                ["pattern"] = "Z$",
            },
            nameof(LocalDate) => new() { ["type"] = "string", ["format"] = "date" },
            nameof(LocalTime) => new() { ["type"] = "string", ["examples"] = new JsonArray("10:30:00") },
            nameof(DateTimeZone) => new() { ["type"] = "string", ["examples"] = new JsonArray("America/New_York") },
            nameof(JsonElement) => Plain("object"),
            "ImmutableArray`1" => new() { ["type"] = "array", ["items"] = Of(argument!) },
            "Stretch`1" => new()
            {
                ["type"] = "array",
                ["description"] = "[steps, value]",
                ["prefixItems"] = new JsonArray(Plain("integer"), Of(argument!)),
                ["minItems"] = 2,
                ["maxItems"] = 2,
            },
            _ => Named(argument is null ? type.Name : $"{argument.Name}{type.Name.Split('`')[0]}", type),
        };
    }

    private static JsonObject Plain(string type) => new() { ["type"] = type };

    private static JsonObject OrNull(JsonObject schema) => new() { ["oneOf"] = new JsonArray(schema, Plain("null")) };

    private JsonObject Named(string name, Type type)
    {
        if (!_named.ContainsKey(name))
        {
            var fields = type.IsEnum
                ? []
                : Options.GetTypeInfo(type).Properties.Where(field => field.Get is not null).ToArray();
            _named[name] = type.IsEnum
                ? new JsonObject
                {
                    ["enum"] = new JsonArray([
                        .. Enum.GetValues(type).Cast<Enum>().Select(choice => (JsonNode)choice.Name()),
                    ]),
                }
                : new()
                {
                    ["type"] = "object",
                    ["required"] = new JsonArray([
                        .. fields.Where(field => field.IsRequired).Select(field => (JsonNode)field.Name),
                    ]),
                    ["properties"] = new JsonObject(
                        fields.Select(field =>
                            KeyValuePair.Create<string, JsonNode?>(
                                field.Name,
                                field is { IsGetNullable: true, PropertyType.IsValueType: false }
                                    ? OrNull(Of(field.PropertyType))
                                    : Of(field.PropertyType)
                            )
                        )
                    ),
                };
        }
        return Link($"components/schemas/{name}");
    }
}
