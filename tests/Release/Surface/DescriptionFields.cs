using System.Text.Json.Nodes;
using static Kilobid.Tests.Release.SchemaFields;

namespace Kilobid.Tests.Release;

/// <summary>The routes of an OpenAPI document, and the messages of an AsyncAPI one.</summary>
internal static class DescriptionFields
{
    private static readonly string[] Methods = ["get", "put", "post", "patch", "delete", "head"];

    public static IEnumerable<Field> Routes(JsonNode document) =>
        (
            from path in Members(document["paths"])
            from method in Members(path.Node).Where(member => Methods.Contains(member.Name))
            from field in Route($"{method.Name.ToUpperInvariant()} {path.Name}", method.Node, path.Node)
            select field
        ).DistinctBy(field => field.Path);

    public static IEnumerable<Field> Messages(JsonNode document) =>
        Members(document["channels"]).SelectMany(channel => Channel(Resolve(channel.Node)));

    private static List<Field> Route(string route, JsonNode operation, JsonNode path)
    {
        var (requests, responses) = (new SchemaFields(path.Root, Flow.In), new SchemaFields(path.Root, Flow.Out));
        List<Field> fields =
        [
            new(Flow.In, route, "route") { Values = [.. Items(operation["x-roles"]).Select(role => $"{role}")] },
        ];
        foreach (var parameter in Items(operation["parameters"]).Concat(Items(path["parameters"])).Select(Resolve!))
        {
            var (place, name) = ($"{parameter["in"]}", $"{parameter["name"]}");
            var at = Field.Join(route, $"{place} {(place == "header" ? name.ToLowerInvariant() : name)}");
            fields.AddRange(requests.Of(parameter["schema"], at, (bool?)parameter["required"] ?? false));
        }

        foreach (var body in Items(operation["requestBody"]).Select(Resolve!))
        {
            var at = Field.Join(route, "request");
            fields.Add(new(Flow.In, at, "body") { Required = (bool?)body["required"] ?? false });
            fields.AddRange(Content(body).SelectMany(one => requests.Of(one.Schema, Field.Join(at, one.Media))));
        }

        foreach (var (status, response) in Members(operation["responses"]))
        {
            // Every refusal has the same body, so it is listed once and not under its route.
            var at = status.StartsWith('2') ? Field.Join(route, status) : "refusal";
            fields.Add(new(Flow.Out, at, "response"));
            fields.AddRange(
                Content(Resolve(response)).SelectMany(one => responses.Of(one.Schema, Field.Join(at, one.Media)))
            );
        }

        return fields;
    }

    private static IEnumerable<(string Media, JsonNode? Schema)> Content(JsonNode body) =>
        Members(body["content"]).Select(content => (content.Name.Split(';')[0], content.Node["schema"]));

    // Users' programs both send and receive messages.
    private static IEnumerable<Field> Channel(JsonNode channel)
    {
        var (address, exchange) = ($"{channel["address"]}", channel["bindings"]?["amqp"]?["exchange"]);
        var message = Resolve(Members(channel["messages"]).First().Node);
        return
        [
            new(Flow.Both, address, "channel") { Values = [$"{exchange?["type"]} exchange {exchange?["name"]}"] },
            .. new SchemaFields(channel.Root, Flow.Both).Of(message["payload"], Field.Join(address, "body")),
        ];
    }
}
