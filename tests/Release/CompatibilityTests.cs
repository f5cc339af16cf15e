using System.Text.Json.Nodes;

namespace Kilobid.Tests.Release;

/// <summary>The checks fail on what would break a user's program, and on nothing else.</summary>
public sealed class CompatibilityTests
{
    private const string Schema =
        """{"type":"object","required":["a"],"properties":{"a":{"type":"integer"},"b":{"enum":["x","y"]}}}""";

    private const string Help = """
        Usage:
          kilobid run <FILE>... [options]

        Options:
          -s, --site <FILE> (REQUIRED)  The site.
          --format <FORMAT>             How to print: table, json, csv. [default: table]
        """;

    private enum Side
    {
        Buy,
        Sell,
    }

    [Theory] // What is replaced, by what, and the break in a request and in a response.
    [InlineData("\"b\":", "\"c\":", "b: is gone", "b: is gone")]
    [InlineData("\"integer\"", "\"string\"", "was integer, and is string", "was integer, and is string")]
    [InlineData("{\"type\":\"integer\"}", "{}", "and is any", "and is any")]
    [InlineData("\"integer\"", "[\"integer\",\"null\"]", null, "and is integer|null")]
    [InlineData("\"integer\"", "\"number\"", null, "and is number")]
    [InlineData("[\"a\"]", "[]", null, "a: has become optional")]
    [InlineData("[\"a\"]", "[\"a\",\"b\"]", "b: has become required", null)]
    [InlineData("],\"properties\":{", ",\"c\"],\"properties\":{\"c\":{},", "c: is new and required", null)]
    [InlineData(",\"y\"", "", "b: has lost y", "b: has lost y")]
    [InlineData("\"y\"", "\"y\",\"z\"", null, null)]
    [InlineData("\"b\":", "\"c\":{\"required\":[\"d\"],\"properties\":{\"d\":{}}},\"b\":", null, null)]
    public void A_schema_may_change_only_in_the_direction_that_is_safe(
        string old,
        string now,
        string? request,
        string? response
    )
    {
        Assert.Contains(old, Schema);
        AssertBreak(request, Flatten(Schema, Flow.In), Flatten(Schema.Replace(old, now), Flow.In));
        AssertBreak(response, Flatten(Schema, Flow.Out), Flatten(Schema.Replace(old, now), Flow.Out));
    }

    [Theory]
    [InlineData("""{"type":["null","object"],"required":["a"],"properties":{"a":{"type":"integer"}}}""")]
    [InlineData("""{"anyOf":[{"type":"null"},{"$ref":"#/$defs/Other"}],"$defs":{"Other":OBJECT}}""")]
    [InlineData("""{"nullable":true,"allOf":[{"$ref":"#/$defs/x/0"}],"$defs":{"x":[OBJECT]}}""")]
    [InlineData(
        """{"type":["object","null"],"required":["a"],"properties":{"a":{"type":["integer","string"],"pattern":"^\\d+$"}}}"""
    )]
    public void Another_generators_way_of_saying_the_same_is_no_change(string schema)
    {
        static IEnumerable<string> Lines(string text) =>
            Flatten(
                    text.Replace(
                        "OBJECT",
                        """{"type":"object","required":["a"],"properties":{"a":{"type":"integer"}}}"""
                    ),
                    Flow.Both
                )
                .Select(field => $"{field}")
                .Order();
        Assert.Equal(Lines("""{"oneOf":[OBJECT,{"type":"null"}]}"""), Lines(schema));
    }

    [Theory]
    [InlineData("openapi.json", "\"/api/v1/alerts\"", "\"/api/v1/alarms\"", "GET /api/v1/alerts: is gone")]
    [InlineData("openapi.json", "\"auditor\"", "\"reader\"", "GET /api/v1/sites: has lost auditor")]
    [InlineData("openapi.json", "\"202\"", "\"203\"", "POST /api/v1/sites/{site}/controls > 202: is gone")]
    [InlineData("openapi.json", "\"limit\"", "\"most\"", "GET /api/v1/sites > query limit: is gone")]
    [InlineData("asyncapi.json", "meter-read.v1.{", "meter-read.v2.{", "meter-read.v1.{partition}: is gone")]
    [InlineData(
        "asyncapi.json",
        "\"meteredKw\"",
        "\"kw\"",
        "meter-read.v1.{partition} > body > messages > [] > meteredKw: is gone"
    )]
    public void A_changed_description_breaks_its_baseline(string file, string old, string now, string expected)
    {
        var changed = JsonNode.Parse(File.ReadAllText(Path.Combine(Checkout.Root, "docs", file)).Replace(old, now))!;
        Assert.Contains(
            expected,
            file == "openapi.json"
                ? Compatibility.Breaks(Baseline.Read("routes"), DescriptionFields.Routes(changed))
                : Compatibility.Breaks(Baseline.Read("messages"), DescriptionFields.Messages(changed))
        );
    }

    [Theory]
    [InlineData("-s, ", "", "-s: is gone")]
    [InlineData(", csv", "", "--format: has lost csv")]
    [InlineData("default: table", "default: json", "default: has lost table")]
    [InlineData("<FORMAT>", "<FORMAT> (REQUIRED)", "--format: has become required")]
    [InlineData("--format <FORMAT>", "--format", "was value, and is flag")]
    [InlineData("...", "", "was one|many, and is one")]
    [InlineData("Options:", "Options:\n  --day <DAY> (REQUIRED)  When.", "--day: is new and required")]
    [InlineData("Options:", "Options:\n  --day <DAY>  When.", null)]
    [InlineData(" (REQUIRED)", "", null)]
    public void A_command_may_only_gain_what_is_optional(string old, string now, string? expected) =>
        AssertBreak(expected, HelpFields.Of("run", Help), HelpFields.Of("run", Help.Replace(old, now)));

    [Theory]
    [InlineData(typeof(Renamed), null)]
    [InlineData(typeof(WithRenamedField), "powerKw: is gone")]
    [InlineData(typeof(WithOtherKind), "day: was date, and is instant")]
    [InlineData(typeof(WithRequiredField), "note: is new and required")]
    public void A_wire_name_follows_its_JSON_and_not_its_type(Type type, string? expected) =>
        AssertBreak(expected, WireFields.Of("traded.v1", typeof(Traded)), WireFields.Of("traded.v1", type));

    [Theory]
    [InlineData(0, """{"days":[{"usd":1,"kwh":2}],"note":"x"}""", "day,usd,kwh", null)]
    [InlineData(0, """{"days":[{"total":1}],"note":null}""", "day,usd", "usd: is gone")]
    [InlineData(0, """{"days":[{"usd":"1"}],"note":null}""", "day,usd", "was number, and is string")]
    [InlineData(0, """{"days":[{"usd":1}],"note":null}""", "day,kwh,usd", "column 02: has lost usd")]
    [InlineData(1, """{"days":[{"usd":1}],"note":null}""", "day,usd", "run: has lost 0")]
    public void Output_may_only_gain_fields_and_last_columns(int status, string json, string csv, string? expected) =>
        AssertBreak(
            expected,
            Printed(0, """{"days":[{"usd":1}],"note":null}""", "day,usd"),
            Printed(status, json, csv)
        );

    // The analyzer would accept a removal that is announced in this way.
    [Fact]
    public void No_public_member_of_the_contracts_is_marked_as_removed()
    {
        var lists = Directory.GetFiles(
            Path.Combine(Checkout.Root, "shared"),
            "PublicAPI.*.txt",
            SearchOption.AllDirectories
        );
        Assert.NotEmpty(lists);
        Assert.DoesNotContain(lists.SelectMany(File.ReadLines), line => line.Contains("*REMOVED*"));
    }

    private static IEnumerable<Field> Printed(int status, string json, string csv)
    {
        var seen = new OutputFields();
        seen.AddJson("run", new(status, json, ""));
        seen.AddCsv("run", csv);
        return seen.All;
    }

    private static IEnumerable<Field> Flatten(string text, Flow flow)
    {
        var schema = JsonNode.Parse(text)!;
        return new SchemaFields(schema, flow).Of(schema, "body");
    }

    private static void AssertBreak(string? expected, IEnumerable<Field> released, IEnumerable<Field> current)
    {
        var breaks = Compatibility.Breaks(released, current);
        if (expected is null)
            Assert.Empty(breaks);
        else
            Assert.Contains(expected, Assert.Single(breaks));
    }

    private sealed record Traded(LocalDate Day, Kilowatts PowerKw, Side Side);

    private sealed record Renamed(Side Side, LocalDate Day, decimal PowerKw, string? Note = null);

    private sealed record WithRenamedField(LocalDate Day, Side Side, Kilowatts Kw = default);

    private sealed record WithOtherKind(Instant Day, Kilowatts PowerKw, Side Side);

    private sealed record WithRequiredField(LocalDate Day, Kilowatts PowerKw, Side Side, string Note);
}
