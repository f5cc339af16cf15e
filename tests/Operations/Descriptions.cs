using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Kilobid.Audit;
using Kilobid.Operations.Api;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Kilobid.Tests.Operations;

/// <summary>Makes the documents under <c>docs</c>. Both take their schemas from ASP.NET Core's generator.</summary>
internal static class Descriptions
{
    private static readonly JsonSerializerOptions Readable = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static WebApplicationBuilder CreateBuilder()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrel().UseUrls("http://127.0.0.1:0");
        builder.Logging.AddSimpleConsole().SetMinimumLevel(LogLevel.Error);
        return builder;
    }

    public static async Task<JsonNode> FetchAsync(WebApplication app)
    {
        await app.StartAsync(Cancel);
        return JsonNode.Parse((await new Api(app.Urls.First(), null).GetAsync("/openapi/v1.json")).Json.GetRawText())!;
    }

    public static async Task<JsonNode> SchemasAsync(IEnumerable<Type> types)
    {
        var builder = CreateBuilder();
        builder.Services.AddRouting().AddStrictBinding().AddDescription();
        await using var app = builder.Build();
        foreach (var type in types)
            app.MapGet(type.Name, () => { }).Produces(200, type);
        app.MapDescription();
        return (await FetchAsync(app))["components"]!["schemas"]!.DeepClone();
    }

    public static async Task<JsonNode> OfMessagesAsync(Type[] messages)
    {
        var (channels, operations, batches) = (new JsonObject(), new JsonObject(), new JsonObject());
        foreach (var (type, name) in messages.Select(type => (type, WireNameAttribute.Of(type))))
        {
            batches[name] = JsonNode.Parse(
                $$"""
                { "contentType": "application/json",
                  "payload": { "type": "object", "required": ["type", "messages"], "properties": {
                    "type": { "const": "{{name}}" },
                    "messages": { "type": "array", "items": {{Link($"components/schemas/{type.Name}")}} } } } }
                """
            );
            channels[name] = JsonNode.Parse(
                $$"""
                { "address": "{{name}}.{partition}",
                  "parameters": { "partition": { "description": "0 to 7, or prices." } },
                  "messages": { "batch": {{Link($"components/messages/{name}")}} },
                  "bindings": { "amqp": {
                    "is": "routingKey", "exchange": { "name": "kilobid", "type": "topic", "durable": true } } } }
                """
            );
            foreach (var service in Schemas.All.Where(service => service.Routes.ContainsKey(name)))
            {
                operations[$"{service.Name}-receives-{name}"] =
                    new JsonObject { ["action"] = "receive", ["channel"] = Link($"channels/{name}") };
            }
        }

        return new JsonObject
        {
            ["asyncapi"] = "3.0.0",
            ["info"] = new JsonObject
            {
                ["title"] = "Kilobid",
                ["version"] = "1",
                ["description"] =
                    "Messages on RabbitMQ. messages.md says who sends each, and how partitions are found.",
            },
            ["channels"] = channels,
            ["operations"] = operations,
            ["components"] = new JsonObject { ["messages"] = batches, ["schemas"] = await SchemasAsync(messages) },
        };
    }

    public static JsonObject Link(string path) => new() { ["$ref"] = $"#/{path}" };

    /// <summary>A line for each route, message and schema, so that a change to one is a change to one line.</summary>
    public static string Write(JsonNode? node, int depth = 0)
    {
        if (node is not JsonObject fields || depth > 2 || (depth == 2 && fields.Any(f => f.Value is not JsonObject)))
            return node?.ToJsonString(Readable) ?? "null";
        var indent = new string(' ', 2 * depth);
        var lines = fields.Select(field => $"{indent}  \"{field.Key}\": {Write(field.Value, depth + 1)}");
        return $"{{\n{string.Join(",\n", lines)}\n{indent}}}";
    }
}
