namespace Kilobid.Operations.Security;

/// <summary>Whether a key for some sites may send their locations' prices, whatever other sites are there.</summary>
internal enum PriceGrant
{
    None,
    Granted,

    /// <summary>It was made when every key could.</summary>
    Inherited,
}

internal sealed record KeyRequest(
    string Name,
    Role Role,
    ImmutableArray<string>? Sites = null,
    bool PriceGrant = false
);

/// <param name="Secret">Shown this once.</param>
internal sealed record NewKey(KeyView Key, string Secret, ImmutableArray<string> Warnings);

internal sealed record KeyView(
    string Id,
    string Name,
    Role Role,
    ImmutableArray<string> Sites,
    string CreatedBy,
    Instant CreatedAt,
    Instant? RevokedAt,
    string? RevokedBy,
    PriceGrant PriceGrant,
    ImmutableArray<string> Warnings
);

/// <summary>A key as its row has it. The rows of release 0.1.0 lack the last two fields.</summary>
internal sealed record Key(
    string Id,
    string Name,
    Role Role,
    ImmutableArray<string> Sites,
    string CreatedBy,
    Instant CreatedAt,
    Instant? RevokedAt,
    string? RevokedBy = null,
    bool? HasPriceGrant = null
)
{
    public PriceGrant Grant() =>
        HasPriceGrant switch
        {
            true => PriceGrant.Granted,
            null when Role is Role.Operator or Role.Gateway && !Sites.IsEmpty => PriceGrant.Inherited,
            _ => PriceGrant.None,
        };

    public Caller ToCaller() =>
        new($"key {Id}", $"{Name} (key {Id})", Role, Sites)
        {
            KeyId = Id,
            HasPriceGrant = Grant() != PriceGrant.None,
        };

    /// <param name="fleet">The sites that there are.</param>
    public KeyView View(IReadOnlyDictionary<string, SiteConfigured> fleet) =>
        new(Id, Name, Role, Sites, CreatedBy, CreatedAt, RevokedAt, RevokedBy, Grant(), [.. Warnings(fleet)]);

    private IEnumerable<string> Warnings(IReadOnlyDictionary<string, SiteConfigured> fleet)
    {
        if (RevokedAt is not null)
            yield break;
        foreach (var site in Sites.Where(site => !fleet.ContainsKey(site)))
        {
            yield return $"Key {Id} names the site '{site}', which does not exist. "
                + (Spelling.Suggest(site, fleet.Keys) ?? "It will reach a site that is added under that name.");
        }

        if (Grant() == PriceGrant.Inherited)
        {
            yield return $"Key {Id} is from an earlier version, so it can still send prices that change other sites' "
                + "bills. Replace it with a new key, which has that right only if it is granted.";
        }
    }
}

/// <summary>The hash is here and in no event, so that an export has nothing by which a secret is checked.</summary>
internal sealed record StoredKey(Key Key, byte[] Hash)
{
    public const string Kind = "key";
}
