namespace Kilobid.Domain;

/// <summary>The terms on which a file's prices or readings revise a site's days.</summary>
/// <param name="Reaffirms">Whether a value that already stands as firmly is given again all the same.</param>
public sealed record Revision(
    string Site,
    SettlementFact Fact,
    Firmness Status,
    string Source,
    Instant KnownAt,
    bool Reaffirms
)
{
    /// <summary>Given for ancillary prices.</summary>
    public string? Product { get; init; }

    /// <param name="knownAt">Null for now.</param>
    /// <param name="option">What the user calls <paramref name="knownAt"/>.</param>
    /// <exception cref="InputException">It is in the future.</exception>
    public static Instant TimeOf(Instant? knownAt, Instant now, string option) =>
        knownAt > now
            ? throw new InputException(
                $"{option} {knownAt?.Exact()} is in the future, and would outrank every correction until then. "
                    + "Leave it out for now."
            )
            : knownAt ?? Instant.FromUnixTimeMilliseconds(now.ToUnixTimeMilliseconds());

    /// <summary>Text as a statement's cause can hold it: printable, and no longer than so many UTF-16 units.</summary>
    public static string AsSource(string text, int most = 100)
    {
        var printable = string.Concat(text.EnumerateRunes().Where(letter => !System.Text.Rune.IsControl(letter)));
        return printable.Length <= most
            ? printable
            : printable[..(char.IsLowSurrogate(printable[most]) ? most - 1 : most)];
    }

    /// <summary>A misspelt name would be stored as the prices of a product that nobody sells.</summary>
    /// <exception cref="InputException">The site sold its product on none of those days.</exception>
    public void RequireSold(IReadOnlyList<RevisionEffect> days)
    {
        string[] sold = [.. days.SelectMany(day => day.Products).Distinct()];
        if (Product is not null && days.Count > 0 && !sold.Contains(Product))
        {
            var remedy = sold is [] ? "It sold only energy" : $"Name one of its products: {string.Join(", ", sold)}";
            throw new InputException($"{Site} did not sell {Product} on the file's days. {remedy}.");
        }
    }

    /// <summary>Null if the file has nothing new for that day.</summary>
    public IMessage? MessageFor(RevisionEffect day)
    {
        if (day.Values.IsEmpty)
            return null;
        if (Fact == SettlementFact.MeterReading)
        {
            var readings = day.Values.Select(one => new RevisedReading(one.Index, new(one.Value)));
            return new MeterRevised(Site, day.Day, [.. readings], Status, Source, KnownAt);
        }

        var prices = ImmutableArray.CreateRange(day.Values, one => new RevisedPrice(one.Index, new(one.Value)));
        var market = Fact == SettlementFact.DayAheadPrice ? PriceMarket.DayAhead : PriceMarket.RealTime;
        return Product is null
            ? new PricesRevised(day.PricingPoint, day.Day, market, prices, Status, Source, KnownAt)
            : new AncillaryPricesPublished(day.PricingPoint, day.Day, Product, prices, Status, Source, KnownAt);
    }
}

/// <summary>What a file has for one market day.</summary>
/// <param name="Values">For each hour or interval, in USD/MWh or kW; null where it has none.</param>
/// <param name="Partial">How many of those it covers only in part.</param>
public sealed record RevisedDay(LocalDate Day, ImmutableArray<decimal?> Values, int Partial);

/// <param name="Was">What stands now, if anything.</param>
/// <param name="IsOutranked">A firmer or later value goes on standing, and this one is only kept on record.</param>
public sealed record RevisedValue(int Index, Instant Start, decimal? Was, decimal Value, bool IsOutranked);

/// <summary>What a revision would do to one day.</summary>
/// <param name="Values">Those that are new or firmer.</param>
/// <param name="Versions">How many the day's statement has so far.</param>
/// <param name="Next">The version that would follow; null if none would.</param>
public sealed record RevisionEffect(
    LocalDate Day,
    PricingPoint PricingPoint,
    ImmutableArray<RevisedValue> Values,
    int Unchanged,
    int Partial,
    int Versions,
    DaySettled? Next
)
{
    /// <summary>The versions of other days that would follow with it, as through a tariff's ratchet.</summary>
    public ImmutableArray<DaySettled> OtherDays { get; init; } = [];

    /// <summary>The regulation and reserves that the site sells on that day.</summary>
    public ImmutableArray<string> Products { get; init; } = [];
}

/// <summary>Asks for the effect on each of the days for which the site has an account.</summary>
public sealed record PreviewRevision(Revision Revision, ImmutableArray<RevisedDay> Days) : AuditQuery;
