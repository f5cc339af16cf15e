namespace Kilobid.Domain;

/// <summary>The names by which NYISO's feed knows a site's products.</summary>
public static class NyisoProducts
{
    private static readonly OrderedDictionary<string, string> Columns = new()
    {
        ["regulation"] = "NYCA Regulation Capacity ($/MWHr)",
        ["spinning-reserve"] = "10 Min Spinning Reserve ($/MWHr)",
        ["non-synchronous-reserve"] = "10 Min Non-Synchronous Reserve ($/MWHr)",
        ["30-minute-reserve"] = "30 Min Operating Reserve ($/MWHr)",
    };

    public static IEnumerable<string> Names => Columns.Keys;

    /// <summary>Its column in NYISO's <c>damasp</c> files; null for a name that the feed does not know.</summary>
    public static string? ColumnOf(string product) => Columns.GetValueOrDefault(product);
}
