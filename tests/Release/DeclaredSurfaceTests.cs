using System.Text.Json.Nodes;

namespace Kilobid.Tests.Release;

/// <summary>What Kilobid says of itself still has all that the release said.</summary>
public sealed class DeclaredSurfaceTests
{
    [Fact]
    public async Task Every_released_command_argument_and_option_is_kept() =>
        Baseline.AssertKept("commands", await HelpFields.WalkAsync());

    [Fact]
    public void Every_released_route_is_kept() =>
        Baseline.AssertKept("routes", DescriptionFields.Routes(Read(Checkout.Root, "docs", "openapi.json")));

    [Fact]
    public void Every_released_message_is_kept() =>
        Baseline.AssertKept("messages", DescriptionFields.Messages(Read(Checkout.Root, "docs", "asyncapi.json")));

    [Fact]
    public void Every_released_wire_name_keeps_its_JSON_form() =>
        Baseline.AssertKept("wire-names", WireFields.OfEveryAssembly(Baseline.Read("wire-names")));

    [Fact]
    public async Task Every_released_key_of_the_site_file_is_kept()
    {
        using var scratch = new Scratch();
        (await Command.RunAsync("init --market nyiso --out", scratch["site.json"])).Succeeded();
        var schema = Read(scratch["site.schema.json"]);
        Baseline.AssertKept("site-file", new SchemaFields(schema, Flow.In).Of(schema, "site"));
    }

    private static JsonNode Read(params string[] path) => JsonNode.Parse(File.ReadAllText(Path.Combine(path)))!;
}
