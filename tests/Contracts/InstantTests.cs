using System.Text.Json;
using Kilobid.Cli.Commands;
using Kilobid.Hosting;
using Kilobid.Operations.Api;
using Microsoft.Extensions.Configuration;
using NodaTime.Serialization.SystemTextJson;

namespace Kilobid.Tests.Contracts;

/// <summary>Every place that takes an instant takes the same ones.</summary>
public sealed class InstantTests
{
    private static readonly Func<string, Instant>[] Readers =
    [
        text => JsonSerializer.Deserialize<Instant>($"\"{text}\"", ContractJson.Options),
        text => IsoInstant.TryParse(text, out var instant) ? instant.Value : throw new InputException("offset"),
        text =>
        {
            var option = new InstantOption("--at", "");
            return option.Read(new System.CommandLine.Command("any") { option }.Parse(["--at", text]))!.Value;
        },
        text =>
        {
            // A clock that starts at its anchor is the wall clock.
            var settings = new ConfigurationBuilder().AddInMemoryCollection([
                new("Kilobid:Clock:Start", text),
                new("Kilobid:Clock:Anchor", "2025-07-14T08:15:00Z"),
            ]);
            return new AdapterSettings(settings.Build()).Clock.IsReal ? At("2025-07-14T08:15Z") : default;
        },
    ];

    [Theory]
    [InlineData("2025-07-14T08:15:00Z")]
    [InlineData("2025-07-14T08:15Z")]
    [InlineData("2025-07-14T08:15:00+00:00")]
    [InlineData("2025-07-14T08:15:00-00:00")]
    [InlineData("2025-07-14T04:15-04:00")]
    [InlineData("2025-07-14T13:45:00.000+0530")]
    [InlineData("2025-07-13T22:15:00,0000000001-10")]
    [InlineData("2025-07-14T14+05:45")]
    [InlineData("20250714T081500Z")]
    [InlineData("2025-07-14 08:15:00z")]
    public void Any_offset_will_do_with_or_without_seconds(string text) =>
        Assert.All(Readers, read => Assert.Equal(At("2025-07-14T08:15Z"), read(text)));

    [Theory]
    [InlineData("2025-07-14T08:15:00")]
    [InlineData("2025-07-14 08:15")]
    [InlineData("2025-07-14")]
    [InlineData("2025-02-30T08:15Z")]
    [InlineData("2025-07-14T08:15+25:00")]
    [InlineData("9999-12-31T23:59-18:00")]
    [InlineData("1752480900")]
    public void One_with_no_offset_or_that_cannot_be_is_refused_with_the_remedy(string text) =>
        Assert.All(Readers, read => Assert.Contains("offset", Assert.ThrowsAny<Exception>(() => read(text)).Message));

    [Fact]
    public void A_fraction_keeps_its_nanoseconds() =>
        Assert.Equal(
            "2025-07-14T08:15:00.123456789Z",
            ContractJson.ParseInstant("2025-07-14T10:15:00.123456789+02:00")!.Value.Exact()
        );

    [Fact]
    public void What_is_written_is_what_the_release_wrote()
    {
        var released = new JsonSerializerOptions().ConfigureForNodaTime(DateTimeZoneProviders.Tzdb);
        Instant[] instants = [At("2025-07-14T08:15Z"), default, Instant.MinValue, Instant.MaxValue];
        var byInstant = instants.ToDictionary(one => one, one => (Instant?)one);
        var text = AsJson(byInstant);
        Assert.Equal(JsonSerializer.Serialize(byInstant, released), text);
        Assert.Equal(byInstant, JsonSerializer.Deserialize<Dictionary<Instant, Instant?>>(text, ContractJson.Options));
    }
}
