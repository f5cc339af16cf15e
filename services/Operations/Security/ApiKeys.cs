using System.Security.Cryptography;
using System.Text;
using Kilobid.Hosting;
using Kilobid.Operations.Api;

namespace Kilobid.Operations.Security;

/// <summary>
/// Keys are <c>kb_ID_SECRET</c>. The secret is 256 random bits, so a plain hash of it is safe to store. A key's row
/// changes only together with an event, which says who did it.
/// </summary>
internal sealed class ApiKeys(EventStore store)
{
    public const string Prefix = "kb_";

    private const string FirstId = "000000000000";

    private readonly KeyValueStore<StoredKey> _stored = new(store, StoredKey.Kind);
    private readonly Roster _roster = new(store);

    /// <param name="attempt">The same for each try of one request, which then makes one key at most.</param>
    public async Task<NewKey> AddAsync(KeyRequest request, string by, string? attempt, CancellationToken cancel)
    {
        var sites = request.Sites ?? [];
        if (!Caller.Fits(request.Role, sites))
        {
            throw new InputException(
                "A gateway's or a device's key needs the sites that it is for, and an admin's takes none."
            );
        }

        if (request is { PriceGrant: true, Role: Role.Auditor or Role.Device })
            throw new InputException($"The role {request.Role.Name()} sends no prices, so it takes no price grant.");
        if (request.Name.Length > 100)
            throw new InputException("name may have 100 characters.");
        request = request with
        {
            Name = Require.Text("name", request.Name),
            Sites = [.. sites.Select(site => Require.Text("A site", site))],
        };
        var id = Convert.ToHexStringLower(Hash(attempt ?? $"{Guid.NewGuid()}"))[..FirstId.Length];
        return await TryAddAsync(id, request, by, cancel)
            ?? (attempt is null
                ? await AddAsync(request, by, attempt, cancel)
                : throw new ApiProblem(409, $"This made key {id}, and its secret is not kept. Revoke it."));
    }

    /// <summary>Null but at the store's very first start. Its id is fixed, so that two starts make only one.</summary>
    public Task<NewKey?> AddFirstAsync(CancellationToken cancel) =>
        TryAddAsync(FirstId, new("first admin", Role.Admin), "the first start", cancel);

    public async Task<IEnumerable<KeyView>> ListAsync(CancellationToken cancel)
    {
        await _roster.RefreshAsync(cancel);
        return (await _stored.ListAsync(cancel)).Select(stored => stored.Key.View(_roster.Sites));
    }

    /// <summary>Null if there is no such key.</summary>
    public async Task<KeyView?> RevokeAsync(string id, string by, CancellationToken cancel)
    {
        // The stream is read before the row, so that of two at once the second fails, and finds it revoked.
        var journal = NewJournal(cancel);
        await journal.LoadAsync<KeyHistory>(KeyHistory.StreamOf(id));
        var stored = await _stored.GetAsync(id, cancel);
        if (stored?.Key is not { RevokedAt: null } key)
            return stored?.Key.View(_roster.Sites);
        var fact = new KeyRevoked(id, key.Name, by, SystemClock.Instance.GetCurrentInstant());
        await TryStoreAsync(id, stored with { Key = key with { RevokedAt = fact.At, RevokedBy = by } }, fact, journal);
        return (await _stored.GetAsync(id, cancel))?.Key is { RevokedAt: not null } revoked
            ? revoked.View(_roster.Sites)
            : throw new UnavailableException($"Key {id} could not be revoked. Run kilobid audit verify.");
    }

    /// <summary>Read each time, so that a revocation holds at once in every replica.</summary>
    /// <param name="refuse">Is told why, in words that hold no secret.</param>
    public async Task<Caller?> IdentifyAsync(string secret, Action<string> refuse, CancellationToken cancel)
    {
        var id = secret.Split('_') is [_, { Length: 12 } part, _] && part.All(char.IsAsciiHexDigit) ? part : null;
        var stored = id is null ? null : await _stored.GetAsync(id, cancel);
        var refusal =
            !secret.StartsWith(Prefix, StringComparison.Ordinal)
                ? $"It is no API key, and tokens need {AdapterSettings.Variable("Oidc:Authority")}."
            : id is null ? "It is not a whole API key."
            : stored is null ? $"There is no key {id}."
            : !CryptographicOperations.FixedTimeEquals(stored.Hash, Hash(secret))
                ? $"It has the wrong secret for key {id}."
            : stored.Key.RevokedAt is { } revokedAt ? $"Key {id} was revoked at {revokedAt.Text()}."
            : null;
        if (refusal is null)
            return stored!.Key.ToCaller();
        refuse(refusal);
        return null;
    }

    /// <summary>Null if it is revoked.</summary>
    public async Task<Caller?> FindAsync(string id, CancellationToken cancel) =>
        await _stored.GetAsync(id, cancel) is { Key: { RevokedAt: null } key } ? key.ToCaller() : null;

    private static byte[] Hash(string secret) => SHA256.HashData(Encoding.UTF8.GetBytes(secret));

    private async Task<NewKey?> TryAddAsync(string id, KeyRequest request, string by, CancellationToken cancel)
    {
        var journal = NewJournal(cancel);
        var history = await journal.LoadAsync<KeyHistory>(KeyHistory.StreamOf(id));
        if (!history.IsEmpty || await _stored.GetAsync(id, cancel) is not null)
            return null;
        await _roster.RefreshAsync(cancel);
        var secret = $"{Prefix}{id}_{RandomNumberGenerator.GetHexString(64, lowercase: true)}";
        var (name, role, sites, grant) = (request.Name, request.Role, request.Sites ?? [], request.PriceGrant);
        var fact = new KeyMade(id, name, role, sites, grant, by, SystemClock.Instance.GetCurrentInstant());
        var key = new Key(id, name, role, sites, by, fact.At, null, null, grant);
        var view = key.View(_roster.Sites);
        return await TryStoreAsync(id, new(key, Hash(secret)), fact, journal) ? new(view, secret, view.Warnings) : null;
    }

    // No message is sent, so that "kilobid keys" needs neither a broker nor a running service.
    private Journal NewJournal(CancellationToken cancel) => new(store, new(TimeProvider.System), false, cancel);

    private async Task<bool> TryStoreAsync(string id, StoredKey stored, IKeyEvent fact, Journal journal)
    {
        await journal.DecideAsync(KeyHistory.StreamOf(id), (KeyHistory _) => Decision<IKeyEvent>.Record(fact));
        return await _stored.PutAsync(id, stored, journal, CancellationToken.None);
    }
}
