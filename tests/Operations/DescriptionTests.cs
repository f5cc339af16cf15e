using System.Text.Json.Nodes;
using Json.Schema;
using Kilobid.Hosting;
using Kilobid.Operations.Api;
using Microsoft.Extensions.DependencyInjection;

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
    public async Task The_openapi_document_is_that_of_the_routes()
    {
        var builder = Descriptions.CreateBuilder();
        builder.Services.AddSingleton<ServiceHealth>();
        await using var app = OperationsApi.Build(builder, new(builder.Configuration));
        AssertCurrent("openapi.json", await Descriptions.FetchAsync(app));
    }

    [Fact]
    public async Task The_asyncapi_document_is_that_of_the_messages() =>
        AssertCurrent("asyncapi.json", await Descriptions.OfMessagesAsync(Messages));

    [Fact]
    public void The_manual_lists_every_message() =>
        Assert.All(Messages, type =>
            Assert.Contains(
                $"`{WireNameAttribute.Of(type)}`",
                File.ReadAllText(Path.Combine(Checkout.Root, "docs", "messages.md"))
            )
        );

    [Fact]
    public async Task A_message_as_it_is_sent_fits_its_schema_and_a_damaged_one_does_not()
    {
        var root = Descriptions.Link($"components/schemas/{nameof(MarketDayOpened)}");
        root["$defs"] = await Descriptions.SchemasAsync([typeof(MarketDayOpened)]);
        var schema = JsonSchema.FromText(root.ToJsonString().Replace("components/schemas", "$defs"));
        var sent = AsJson(Opening(FullSite, July1));
        Assert.True(schema.Evaluate(System.Text.Json.JsonElement.Parse(sent)).IsValid);
        Assert.False(schema.Evaluate(System.Text.Json.JsonElement.Parse(sent.Replace("powerKw", "power"))).IsValid);
    }

    private static void AssertCurrent(string name, JsonNode document)
    {
        var (path, text) = (Path.Combine(Checkout.Root, "docs", name), $"{Descriptions.Write(document)}\n");
        if (Environment.GetEnvironmentVariable("KILOBID_UPDATE_DOCS") is not null)
            File.WriteAllText(path, text);
        Assert.Equal(text, File.ReadAllText(path));
    }
}
