using System.Text.Json.Nodes;
using Json.Schema;
using Kilobid.Audit;
using Kilobid.Operations.Api;

namespace Kilobid.Tests.Operations;

/// <summary>With KILOBID_UPDATE_DOCS set, the two documents are written again.</summary>
public sealed class DescriptionTests
{
    private static readonly Type[] Messages =
    [
        .. typeof(IMessage)
            .Assembly.GetExportedTypes()
            .Where(type => type.IsClass && type.IsAssignableTo(typeof(IMessage)))
            .OrderBy(WireNameAttribute.Of, StringComparer.Ordinal),
    ];

    [Fact]
    public void The_openapi_document_is_that_of_the_routes() =>
        AssertCurrent("openapi.json", OpenApi.Describe(Pipeline.Routes));

    [Fact]
    public void The_asyncapi_document_is_that_of_the_messages() => AssertCurrent("asyncapi.json", AsyncApi());

    [Fact]
    public void The_manual_lists_every_message() =>
        Assert.All(Messages, type =>
            Assert.Contains(
                $"`{WireNameAttribute.Of(type)}`",
                File.ReadAllText(Path.Combine(Checkout.Root, "docs", "messages.md"))
            )
        );

    [Fact]
    public void A_message_as_it_is_sent_fits_its_schema_and_a_damaged_one_does_not()
    {
        var schemas = new JsonSchemas();
        var root = schemas.Of(typeof(MarketDayOpened));
        root["$defs"] = schemas.Components;
        var schema = JsonSchema.FromText(root.ToJsonString().Replace("components/schemas", "$defs"));
        var sent = AsJson(Opening(FullSite, July1));
        Assert.True(schema.Evaluate(System.Text.Json.JsonElement.Parse(sent)).IsValid);
        Assert.False(schema.Evaluate(System.Text.Json.JsonElement.Parse(sent.Replace("powerKw", "power"))).IsValid);
    }

    private static void AssertCurrent(string name, string text)
    {
        var path = Path.Combine(Checkout.Root, "docs", name);
        if (Environment.GetEnvironmentVariable("KILOBID_UPDATE_DOCS") is not null)
            File.WriteAllText(path, text);
        Assert.Equal(text, File.ReadAllText(path));
    }

    private static string AsyncApi()
    {
        var (schemas, channels, operations, batches) = (
            new JsonSchemas(),
            new JsonObject(),
            new JsonObject(),
            new JsonObject()
        );
        foreach (var (type, name) in Messages.Select(type => (type, WireNameAttribute.Of(type))))
        {
            batches[name] = JsonNode.Parse(
                $$"""{"contentType":"application/json","payload":{"type":"object","required":["type","messages"],"properties":{"type":{"const":"{{name}}"},"messages":{"type":"array","items":{{schemas.Of(type)}} } } } }"""
            );
            channels[name] = JsonNode.Parse(
                $$"""
                {"address":"{{name}}.{partition}","parameters":{"partition":{"description":"0 to 7, or prices."} },"messages":{"batch":{{JsonSchemas.Link(
                    $"components/messages/{name}"
                )}} },
                "bindings":{"amqp":{"is":"routingKey","exchange":{"name":"kilobid","type":"topic","durable":true} } } }
                """
            );
            foreach (var service in Schemas.All.Where(service => service.Routes.ContainsKey(name)))
            {
                operations[$"{service.Name}-receives-{name}"] = new JsonObject
                {
                    ["action"] = "receive",
                    ["channel"] = JsonSchemas.Link($"channels/{name}"),
                };
            }
        }
        return JsonSchemas.Write(
            new JsonObject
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
                ["components"] = new JsonObject { ["messages"] = batches, ["schemas"] = schemas.Components },
            }
        );
    }
}
