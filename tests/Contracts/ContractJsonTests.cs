using System.Text.Json;

namespace Kilobid.Tests.Contracts;

public sealed class ContractJsonTests
{
    private const string Meter =
        """{"site":"a","interval":{"day":"2019-11-03","index":25,"start":"2019-11-03T06:05:00Z"},"meteredKw":-100,"batteryKw":200.5,"storedKwh":514,"knownAt":"2019-11-03T06:10:00Z"}""";

    [Fact]
    public void A_message_is_plain_json_with_units_in_its_names() =>
        Assert.Equal(
            Meter,
            AsJson(
                new MeterRead(
                    "a",
                    NewYork.Day(FallBack).Interval(25),
                    Kilowatts.Round(-100),
                    new(200.5m),
                    new(514),
                    At("2019-11-03T06:10Z")
                )
            )
        );

    [Theory]
    [InlineData("\"meteredKw\":-100,", "")]
    [InlineData("\"index\":25,", "")]
    [InlineData("-100", "\"NaN\"")]
    [InlineData("-100", "null")]
    [InlineData("\"a\"", "null")]
    public void A_missing_or_unreal_value_never_passes_for_zero(string part, string changed) =>
        Assert.Throws<JsonException>(() =>
            JsonSerializer.Deserialize<MeterRead>(Meter.Replace(part, changed), ContractJson.Options)
        );

    [Fact]
    public void A_site_comes_back_equal()
    {
        var site = FullSite with { Grid = new(new(900), null) };
        Assert.Equal(site, JsonSerializer.Deserialize<Site>(AsJson(site), ContractJson.Options));
    }

    [Fact]
    public void A_snapped_double_survives_the_trip_through_json() => Seeded.Check(2000, random =>
        {
            var kw = Kilowatts.Snap((random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-3, 9)));
            Assert.Equal(kw, JsonSerializer.Deserialize<Kilowatts>(AsJson(Kilowatts.Round(kw))).ToDouble());
        });

    [Theory]
    [InlineData(0.005, 0.01)]
    [InlineData(-0.005, -0.01)]
    [InlineData(0.025, 0.03)]
    public void Cents_round_half_away_from_zero(decimal usd, decimal cents) =>
        Assert.Equal(new Usd(cents), new Usd(usd).ToCents());
}
