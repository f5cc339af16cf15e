using System.Text.Json;

namespace Kilobid.DataFiles.Tariffs;

/// <summary>A checked tariff from the Utility Rate Database: one record, bare or as its API wraps it.</summary>
public sealed record TariffFile(Tariff Tariff, ImmutableArray<string> Warnings)
{
    private const int MostBytes = 16 << 20;

    /// <exception cref="InputException">The file cannot be read, or it is not one rate that can be priced.</exception>
    public static TariffFile Read(string path)
    {
        const string remedy = "Give tariff the path of one rate's JSON from the Utility Rate Database";
        try
        {
            return Directory.Exists(path) || new FileInfo(path).Length > MostBytes
                ? throw new InputException($"{path} is a directory, or too large for a tariff. {remedy}.")
                : Parse(path, File.ReadAllBytes(path));
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new InputException($"The tariff file {path} does not exist. {remedy}, relative to the site file.");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"The tariff file {path} cannot be read: {e.Message} Check its permissions.");
        }
    }

    /// <summary>From a file's bytes, in any encoding that Kilobid reads.</summary>
    public static TariffFile Parse(string source, byte[] bytes) => Parse(source, TextFile.Decode(bytes));

    /// <param name="source">What messages call it.</param>
    /// <exception cref="InputException">It is not one rate, a field is wrong, or a charge is not priced.</exception>
    public static TariffFile Parse(string source, string json)
    {
        using var document = JsonText.Parse(source, json);
        try
        {
            return new RateReader(source, OneRate(source, document.RootElement)).Read();
        }
        catch (InvalidOperationException)
        {
            throw new InputException($"{source} has text that is not valid Unicode. Download it again.");
        }
    }

    private static RateRecord OneRate(string source, JsonElement root)
    {
        var items = root.ValueKind == JsonValueKind.Object ? new RateRecord(source, root)["items"] ?? root : root;
        RateRecord[] rates =
            items.ValueKind == JsonValueKind.Array
                ? [.. items.EnumerateArray().Select(item => new RateRecord(source, item))]
                : [new(source, items)];
        return rates switch
        {
            [var only] => only,
            [] => throw new InputException($"{source} holds no rate. Download one; see docs/tariffs.md."),
            _ => throw new InputException(
                $"{source} holds {rates.Length} rates: "
                    + rates.Select(rate => $"{rate.Text("label")} {rate.Text("name")}".Trim()).Quote()
                    + ". Keep one in items, or download it alone with getpage=LABEL."
            ),
        };
    }
}
