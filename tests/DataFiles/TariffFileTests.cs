using System.Text.Json.Nodes;
using Kilobid.Cli.Demo;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.DataFiles.Tariffs;

namespace Kilobid.Tests.DataFiles;

public sealed class TariffFileTests : IDisposable
{
    private static readonly string Example = File.ReadAllText(Checkout.ExampleTariff);

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void A_record_is_the_same_bare_wrapped_in_capitals_or_with_harmless_fields()
    {
        var bare = TariffFile.Parse("test", Example);
        Assert.Empty(bare.Warnings);
        Assert.Equal((0.02m, 0.8m), (bare.Tariff.Energy!.Periods[0][0].Rate, bare.Tariff.Ratchet!.Share));
        string[] forms =
        [
            $$"""{"items": [{{Example}}]}""",
            $"[{Example}]",
            Example.Replace("lookbackp", "lookbackP").Replace("\"rate\"", "\"RATE\"").Replace("310", "\"310.00\""),
            With("""{"lookbackrange": 0, "fixedchargeeaaddl": 5, "annualmincharge": 0}"""),
            With("""{"fueladjustmentsmonthly": [0, 0]}"""),
            With("""{"coincidentratestructure": [[{"rate": 0}]]}"""),
            With("""{"demandattrs": [{"a": "1"}], "peakkwcapacitymin": 5}"""),
        ];
        Assert.All(forms, form => Assert.Equal(bare.Tariff, TariffFile.Parse("test", form).Tariff));
    }

    [Theory]
    [InlineData("""{"flatdemandunit": "kVA"}""", "flatdemandunit")]
    [InlineData("""{"demandRateUnit": "kW daily"}""", "demandrateunit")]
    [InlineData("""{"coincidentratestructure": [[{"rate": 4}]]}""", "coincidentratestructure")]
    [InlineData("""{"fueladjustmentsmonthly": [0, 0.01]}""", "fueladjustmentsmonthly")]
    [InlineData("""{"annualmincharge": 900}""", "annualmincharge")]
    [InlineData("""{"mincharge": 900, "minchargeunits": "$/year"}""", "minchargeunits")]
    [InlineData("""{"demandratchetpercentage": [0.8]}""", "demandratchetpercentage")]
    [InlineData("""{"standbycharge": 2}""", "standbycharge")]
    [InlineData("""{"lookbakpercent": 0.5}""", "Did you mean lookbackpercent?")]
    [InlineData("""{"energyratestructure": [[{"max": 5, "unit": "kWh/kW"}, {"max": 9}, {"rate": 1}]]}""", "mixed")]
    [InlineData("""{"energyratestructure": [[{"rate": 1, "max": 5, "unit": "kWh/hp"}, {"rate": 2}]]}""", "'kWh/hp'")]
    [InlineData("""{"energyratestructure": [[{"rate": 1, "rider": 2}]]}""", "energyratestructure[0][0].rider")]
    [InlineData("""{"energyratestructure": [[{"rate": "1,5"}]]}""", "energyratestructure[0][0].rate is '1,5'")]
    [InlineData("""{"energyratestructure": [[{"rate": 1}, {"rate": 2}]]}""", "energyratestructure must give each tier")]
    [InlineData("""{"demandratestructure": [[{"rate": 1}]]}""", "demandweekdayschedule must be")]
    [InlineData("""{"demandweekendschedule": null}""", "demandweekendschedule must be")]
    [InlineData("""{"flatdemandstructure": null}""", "flatdemandstructure is missing")]
    [InlineData("""{"flatdemandmonths": [0, 1]}""", "flatdemandmonths must be")]
    [InlineData("""{"lookbackpercent": 80}""", "write 80% as 0.8")]
    [InlineData("""{"demandwindow": 45}""", "demandwindow must divide an hour")]
    [InlineData("""{"fixedchargeunits": "$/week"}""", "fixedchargeunits")]
    public void What_is_wrong_or_not_priced_is_refused_by_name(string change, string words) =>
        Assert.Contains(words, Assert.Throws<InputException>(() => TariffFile.Parse("test", With(change))).Message);

    [Theory]
    [InlineData("""{"items": [{"label": "a", "name": "G2"}, {"label": "b", "name": "G3"}]}""", "'a G2', 'b G3'")]
    [InlineData("""{"items": []}""", "has no charges")]
    [InlineData("""{"error": {"code": "API_KEY_MISSING"}}""", "has no charges")]
    [InlineData("""{"mincharge": 1, "minCharge": 2}""", "given twice")]
    [InlineData("<html>", "not valid JSON")]
    [InlineData("7", "must be a JSON object")]
    public void What_is_not_one_rate_is_refused(string json, string words) =>
        Assert.Contains(words, Assert.Throws<InputException>(() => TariffFile.Parse("test", json)).Message);

    [Theory]
    [InlineData("""{"servicetype": "Bundled"}""", "counted twice")]
    [InlineData("""{"servicetype": null, "energyratestructure": [[{"rate": 0.07}]]}""", "counted twice")]
    [InlineData("""{"demandreactivepowercharge": 0.6}""", "reactive power")]
    [InlineData("""{"flatdemandstructure": [[{"rate": 0}]]}""", "the ratchet (lookbackpercent) is not applied")]
    [InlineData("""{"energyratestructure": [[{"rate": 0.02, "sell": 0.01}]]}""", "not paid")]
    [InlineData("""{"energyratestructure": [[{"rate": null, "adj": 0.002}]]}""", "has no rate")]
    [InlineData("""{"demandwindow": 0.15}""", "15 minutes are used")]
    [InlineData("""{"lookbackpercent": 0.005}""", "may be a slip")]
    public void What_may_mislead_gives_one_warning(string change, string words) =>
        Assert.Contains(words, Assert.Single(TariffFile.Parse("test", With(change)).Warnings));

    [Fact]
    public void A_site_file_names_its_tariff_beside_it_with_prior_peaks_and_null_removes_it()
    {
        var settings = Settings("""{"2025-07": [900, 1200], "2025-06": 1850}""");
        var peaks = Read(settings).Site.Tariff!.PriorPeaks!.Value;
        Assert.Equal(
            [(6, 1850, null), (7, 1200, 2)],
            peaks.Select(one => (one.Month.Month, (int)one.PeakKw.Value, one.PeriodPeakKw?.Length))
        );
        var without = Read(settings.With("tariff=null", "--set"));
        Assert.Equal((null, 0), (without.Site.Tariff, without.Warnings.Length));
        var absent = settings.With("tariff=x", "--set");
        Assert.Contains("does not exist", Assert.Throws<InputException>(() => Read(absent)).Message);
    }

    [Theory]
    [InlineData("""{"June": 1850}""", "priorPeaksKw.June")]
    [InlineData("""{"2025-06": "1,850"}""", "priorPeaksKw.2025-06")]
    [InlineData("""{"2025-06": [1, 2, 3]}""", "2 time-of-use demand periods")]
    [InlineData("1850", "must be a section")]
    public void A_wrong_prior_peak_is_refused(string peaks, string words) =>
        Assert.Contains(words, Assert.Throws<InputException>(() => Read(Settings(peaks))).Message);

    [Fact]
    public void A_tariff_that_is_posted_is_held_to_the_same_rules()
    {
        var tariff = new Tariff("posted") { FlatDemand = new([[]], default), Ratchet = new(0.5m, 0, [13]) };
        Assert.Equal(
            ["flatDemand.seasons", "flatDemand.months", "ratchet.monthsBack", "ratchet.months"],
            new SiteValidator()
                .Validate(BatterySite with { Tariff = tariff })
                .Errors.Select(fault => fault.PropertyName["tariff.".Length..])
        );
    }

    private static SiteFile Read(SiteSettings settings) => SiteFile.From(settings);

    private static string With(string change)
    {
        var record = JsonNode.Parse(Example)!.AsObject();
        foreach (var (name, value) in JsonNode.Parse(change)!.AsObject())
            record[name] = value?.DeepClone();
        return record.ToJsonString();
    }

    private SiteSettings Settings(string peaks)
    {
        _scratch.Write("rate.json", Example);
        var keys = $"\"tariff\": \"rate.json\", \"priorPeaksKw\": {peaks}, \"data\":";
        return SiteSettings.Parse(_scratch["site.json"], SyntheticSite.Json.Replace("\"data\":", keys));
    }
}
