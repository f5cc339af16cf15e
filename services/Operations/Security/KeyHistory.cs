namespace Kilobid.Operations.Security;

internal interface IKeyEvent;

/// <param name="At">By the machine's clock, also in a trial.</param>
[WireName("key-made.v1")]
internal sealed record KeyMade(
    string Id,
    string Name,
    Role Role,
    ImmutableArray<string> Sites,
    bool PriceGrant,
    string By,
    Instant At
) : IKeyEvent;

[WireName("key-revoked.v1")]
internal sealed record KeyRevoked(string Id, string Name, string By, Instant At) : IKeyEvent;

/// <summary>The record of one key. The making of a key by release 0.1.0 is not in it.</summary>
internal sealed record KeyHistory : IStreamState<KeyHistory, IKeyEvent>
{
    private KeyMade? Made { get; init; }
    private bool IsRevoked { get; init; }

    public bool IsEmpty => Made is null && !IsRevoked;

    public static string StreamOf(string id) => $"$keys/{id}";

    /// <summary>Whether a key may be in use as it is.</summary>
    public bool Allows(Key key) =>
        !IsRevoked
        && (
            Made is null
                ? key.HasPriceGrant is null
                : (key.Id, key.Name, key.Role, key.HasPriceGrant) == (Made.Id, Made.Name, Made.Role, Made.PriceGrant)
                    && key.Sites.SequenceEqual(Made.Sites)
        );

    public KeyHistory Fold(IKeyEvent fact) =>
        fact is KeyMade made ? this with { Made = made } : this with { IsRevoked = true };
}
