using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Kilobid.LocalHost;
using Kilobid.Operations;
using Kilobid.Operations.Security;
using Kilobid.Tests.Release;

namespace Kilobid.Tests.Operations.Access;

[Collection(nameof(RunningAccess))]
public sealed class KeyTests(RunningAccess running) : IDisposable
{
    private readonly Scratch _scratch = new();

    private Api Admin => running.Admin;

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task A_key_for_a_site_that_does_not_exist_is_made_with_a_warning()
    {
        Task<Reply> AddAsync(string site) => Admin.SendAsync("POST", "keys", new KeyRequest("a", Role.Device, [site]));
        Assert.Empty((await AddAsync("east")).Get<string[]>("warnings"));
        Assert.EndsWith(
            "names the site 'aloen', which does not exist. Did you mean alone?",
            Assert.Single((await AddAsync("aloen")).Get<string[]>("warnings"))
        );
        var added = await RunAsync("keys add --name a --role device --site nowhere", running.Database);
        Assert.Contains("'nowhere', which does not exist", added.Succeeded().Errors);
        (await RunAsync("keys add --name a --role auditor --price-grant", running.Database)).WasRefused("no prices");
    }

    [Fact]
    public async Task Making_and_revoking_are_events_that_an_export_has_with_no_secret_or_hash()
    {
        var secret = (await Admin.AsAsync("gateway", "east")).Key!;
        var id = secret.Split('_')[1];
        var revocations = await Task.WhenAll(Repeat(id, 4).Select(_ => Admin.SendAsync("DELETE", $"keys/{id}")));
        Assert.Single(revocations.Select(reply => reply.Get<Instant>("revokedAt")).Distinct());

        var text = await File.ReadAllTextAsync(await WriteAsync("audit export", running.Database), Cancel);
        const string By = "first admin (key 000000000000)";
        Assert.Equal(
            [$"key-made.v1 {By}", $"key-revoked.v1 {By}"],
            text.Split('\n')
                .Where(line => line.Contains($"\"stream\":\"$keys/{id}\",\"version\""))
                .Select(line => JsonElement.Parse(line))
                .Select(line => $"{line.GetProperty("type")} {line.GetProperty("data").GetProperty("by")}")
        );
        Assert.DoesNotContain(secret.Split('_')[2], text);
        Assert.DoesNotContain(Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(secret))), text);
    }

    [Fact]
    public async Task A_key_whose_row_was_edited_fails_verification_until_it_is_revoked()
    {
        string[] ids = new string[2];
        for (var i = 0; i < ids.Length; i++)
            ids[i] = (await Admin.AsAsync("auditor")).Key!.Split('_')[1];
        await Admin.SendAsync("DELETE", $"keys/{ids[1]}");
        await running.SqlAsync(
            $$"""
            update operations.key_values set body = jsonb_set(body, '{key,role}', '"admin"') where id = '{{ids[0]}}';
            update operations.key_values set body = jsonb_set(body, '{key,revokedAt}', 'null') where id = '{{ids[1]}}'
            """
        );
        var findings = (await RunAsync("audit verify --format json", running.Database)).Differences("findings");
        Assert.Equal(ids.Order().Select(id => $"$keys/{id}"), findings.Select(one => $"{one.GetProperty("stream")}"));
        foreach (var id in ids)
            (await RunAsync($"keys revoke --id {id}", running.Database)).Succeeded();
        (await RunAsync("audit verify", running.Database)).Succeeded();
    }

    // No service starts on it, so its keys are still where the release kept them.
    [Fact]
    public async Task The_releases_keys_and_new_ones_come_back_from_a_backup_and_revoked_ones_stay_revoked()
    {
        var (database, restored) = (await running.EmptyAsync(), await running.EmptyAsync());
        var (kept, revoked) = (new ReleasedKey("00000000000a", "live"), new ReleasedKey("00000000000b", "live"));
        await Sql.ScalarAsync<object>(database, Released.Unpack(Released.Fixture("store.sql.gz")));
        await Sql.ScalarAsync<object>(database, $"{kept.Insert("shelf")}; {revoked.Insert("shelf")}");
        var made = await RunAsync("keys add --name new --role gateway --site live --format json", database);
        (await RunAsync($"keys revoke --id {revoked.Id}", database)).Succeeded();

        var backup = await WriteAsync("backup", database);
        Assert.Equal(4, (await Command.RunAsync("restore --format json", backup, "--database", restored))["keys"]);
        await using var stores = Stores.Open(restored);
        var keys = new ApiKeys(stores[OperationsService.Definition]);
        async Task<(Role, bool)?> RightsAsync(string secret) =>
            await keys.IdentifyAsync(secret, _ => { }, Cancel) is { } key ? (key.Role, key.HasPriceGrant) : null;
        Assert.Equal((Role.Admin, false), await RightsAsync(Released.AdminKey));
        Assert.Equal((Role.Gateway, true), await RightsAsync(kept.Secret));
        Assert.Equal((Role.Gateway, false), await RightsAsync($"{made.Json.GetProperty("secret")}"));
        Assert.Null(await RightsAsync(revoked.Secret));
        Assert.Null(await keys.AddFirstAsync(Cancel));

        var listed = await RunAsync("keys list --format csv", restored);
        Assert.Contains(listed.Lines, line => line.Contains(kept.Id) && line.Contains(",inherited,"));
        Assert.StartsWith($"warning: Key {kept.Id} is from an earlier version", listed.Errors);
        Assert.DoesNotContain(revoked.Id, listed.Errors);
    }

    private static Task<Outcome> RunAsync(string arguments, string database) =>
        Command.RunAsync(arguments, "--database", database);

    private async Task<string> WriteAsync(string command, string database)
    {
        var path = _scratch["file.jsonl"];
        (await Command.RunAsync(command, "--out", path, "--key", _scratch.SigningKey(), "--database", database))
            .Succeeded();
        return path;
    }
}
