using System.Security.Cryptography;
using System.Text;
using Kilobid.Hosting;
using Kilobid.Operations.Api;

namespace Kilobid.Operations.Security;

internal sealed record KeyRequest(string Name, Role Role, ImmutableArray<string>? Sites = null);

/// <param name="Secret">Shown this once.</param>
internal sealed record NewKey(KeyView Key, string Secret);

internal sealed record KeyView(
    string Id,
    string Name,
    Role Role,
    ImmutableArray<string> Sites,
    string CreatedBy,
    Instant CreatedAt,
    Instant? RevokedAt
);

/// <summary>Keys are <c>kb_ID_SECRET</c>. The secret is 256 random bits, so a plain hash of it is safe to store.</summary>
internal sealed class ApiKeys(EventStore store)
{
    public const string Prefix = "kb_";

    private const string FirstId = "000000000000";

    private readonly KeyValueStore<StoredKey> _stored = new(store, "key");

    public async Task<NewKey> AddAsync(KeyRequest request, string by, CancellationToken cancel)
    {
        var sites = request.Sites ?? [];
        if (!Caller.Fits(request.Role, sites))
        {
            throw new InputException(
                "A gateway's or a device's key needs the sites that it is for, and an admin's takes none."
            );
        }

        if (request.Name.Length > 100)
            throw new InputException("name may have 100 characters.");
        var name = Require.Text("name", request.Name);
        request = new(name, request.Role, [.. sites.Select(site => Require.Text("A site", site))]);
        var id = RandomNumberGenerator.GetHexString(FirstId.Length, lowercase: true);
        return await TryAddAsync(id, request, by, cancel) ?? await AddAsync(request, by, cancel);
    }

    /// <summary>Null unless this is the store's very first start. Its id is fixed, so that two starts cannot both make one.</summary>
    public Task<NewKey?> AddFirstAsync(CancellationToken cancel) =>
        TryAddAsync(FirstId, new("first admin", Role.Admin), "the first start", cancel);

    public async Task<IEnumerable<KeyView>> ListAsync(CancellationToken cancel) =>
        (await _stored.ListAsync(cancel)).Select(stored => stored.Key);

    /// <summary>Null if there is no such key.</summary>
    public async Task<KeyView?> RevokeAsync(string id, CancellationToken cancel)
    {
        if (await _stored.GetAsync(id, cancel) is not { } stored)
            return null;
        var revoked = stored.Key with { RevokedAt = stored.Key.RevokedAt ?? SystemClock.Instance.GetCurrentInstant() };
        await _stored.PutAsync(id, stored with { Key = revoked }, cancel);
        return revoked;
    }

    /// <summary>Read each time, so that a revocation holds at once in every replica.</summary>
    public async Task<Caller?> IdentifyAsync(string secret, CancellationToken cancel) =>
        secret.Split('_') is [_, { Length: 12 } id, _]
        && id.All(char.IsAsciiHexDigit)
        && await _stored.GetAsync(id, cancel) is { Key: { RevokedAt: null } key } stored
        && CryptographicOperations.FixedTimeEquals(stored.Hash, Hash(secret))
            ? new($"key {id}", $"{key.Name} (key {id})", key.Role, key.Sites) { KeyId = id }
            : null;

    public async Task<bool> IsValidAsync(string id, CancellationToken cancel) =>
        await _stored.GetAsync(id, cancel) is { Key.RevokedAt: null };

    private static byte[] Hash(string secret) => SHA256.HashData(Encoding.UTF8.GetBytes(secret));

    private async Task<NewKey?> TryAddAsync(string id, KeyRequest request, string by, CancellationToken cancel)
    {
        var secret = $"{Prefix}{id}_{RandomNumberGenerator.GetHexString(64, lowercase: true)}";
        var now = SystemClock.Instance.GetCurrentInstant();
        var key = new KeyView(id, request.Name, request.Role, request.Sites ?? [], by, now, null);
        return await _stored.AddAsync(id, new(key, Hash(secret)), cancel) ? new(key, secret) : null;
    }

    private sealed record StoredKey(KeyView Key, byte[] Hash);
}
