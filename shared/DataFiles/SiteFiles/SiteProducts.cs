using Kilobid.TimeSeries;

namespace Kilobid.DataFiles.SiteFiles;

/// <summary>A site file's regulation and reserve products.</summary>
internal static class SiteProducts
{
    public const string Key = "ancillaryServices";

    public const string Form =
        "must be a section in { } with name, direction, sustainMinutes, deployedShare and prices";

    /// <param name="readPrices">Reads the series at a key.</param>
    public static ImmutableArray<AncillaryService> Read(SettingsReader read, Action<SeriesKind, string> readPrices) =>
        [.. read.Sections(Key, Form).Select(section => Read(read, section, readPrices))];

    private static AncillaryService Read(SettingsReader read, string section, Action<SeriesKind, string> readPrices)
    {
        var product = new AncillaryService(
            read.Text($"{section}.name", "\"regulation-up\"") ?? "",
            read.Choice<ServiceDirection>($"{section}.direction", requiredExample: "\"up\"") ?? default,
            read.Whole($"{section}.sustainMinutes", "60") ?? 0,
            read.Real($"{section}.deployedShare", "0.15")
        );
        readPrices(SeriesKind.Of(product.Name), $"{section}.prices");
        return product;
    }
}
