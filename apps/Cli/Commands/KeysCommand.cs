using Kilobid.Operations;
using Kilobid.Operations.Security;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

/// <summary>API keys, straight in the store, so that whoever owns the store can never be locked out.</summary>
internal sealed class KeysCommand : KilobidCommand
{
    private readonly StoreOptions _store = new();
    private readonly TextOption _name = new("--name NAME", "Whose it is. Events record it.", required: true);
    private readonly TextOption _role = new(
        "--role ROLE",
        $"{string.Join(", ", Spelling.Names<Role>())}.",
        required: true
    );
    private readonly ListOption _sites = new(
        "--site NAME",
        "A site that it is for. May be repeated; a gateway or a device needs one."
    );
    private readonly Flag _priceGrant = new(
        "--price-grant",
        "Lets it send the prices of its sites' locations, which count for every other site there too."
    );
    private readonly TextOption _id = new("--id ID", "The key, as keys list shows it.", required: true);

    private KeysCommand(string name, string description)
        : base(name, description) =>
        Takes([
            .. name switch
            {
                "add" => [_name, _role, _sites, _priceGrant],
                "revoke" => [_id],
                _ => (Option[])[],
            },
            .. _store.All,
        ]);

    public override IEnumerable<(string, string)> Examples =>
        [
            (
                Description!.Split('.')[0],
                Name switch
                {
                    "add" => "--name inverter --role device --site depot",
                    "revoke" => "--id 3f9a1c2b7d4e",
                    _ => "",
                }
            ),
        ];

    public static Command Group() =>
        new("keys", "Make, list and revoke API keys.")
        {
            new KeysCommand("add", "Make a key. Its secret is shown once."),
            new KeysCommand("list", "List the keys."),
            new KeysCommand("revoke", "Revoke a key, at once."),
        };

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var (by, cancel) = ($"{Environment.UserName} on the command line".Trim(), Interrupt.Finish);
        var request =
            Name == "add"
                ? new KeyRequest(
                    parsed.GetRequiredValue(_name),
                    _role.Choice<Role>(parsed),
                    [.. parsed.GetValue(_sites) ?? []],
                    parsed.GetValue(_priceGrant)
                )
                : null;
        await using var stores = await _store.OpenAsync(parsed, create: false, Terminal, cancel, durable: true);
        var store = stores[OperationsService.Definition];
        var keys = await store.ExistsAsync(cancel)
            ? new ApiKeys(store)
            : throw new InputException($"{stores.Place} has never served the API. Start it with kilobid up first.");
        if (request is not null)
        {
            var made = await keys.AddAsync(request, by, attempt: null, cancel);
            Terminal.Warn(made.Warnings);
            Sheet.WriteOne(
                Terminal.Results,
                format,
                ("id", "Id", made.Key.Id),
                ("secret", "Key, shown only now", made.Secret)
            );
            return ExitStatus.Done;
        }
        var id = Name == "revoke" ? parsed.GetRequiredValue(_id) : null;
        KeyView[] shown = id is null
            ? [.. await keys.ListAsync(cancel)]
            :
            [
                await keys.RevokeAsync(id, by, cancel)
                    ?? throw new InputException($"No key has the id {id}. See kilobid keys list."),
            ];
        var sheet = Sheet.Of(
            shown,
            new("id", "Id", key => key.Id),
            new("name", "Name", key => key.Name),
            new("role", "Role", key => key.Role.Name()),
            new("sites", "Sites", key => string.Join(", ", key.Sites)),
            new("createdAt", "Made", key => key.CreatedAt.Text()),
            new("revokedAt", "Revoked", key => key.RevokedAt?.Text()),
            new("priceGrant", "Price grant", key => key.PriceGrant.Name()),
            new("createdBy", "Made by", key => key.CreatedBy),
            new("revokedBy", "Revoked by", key => key.RevokedBy)
        );
        Terminal.Warn(shown.SelectMany(key => key.Warnings));
        sheet.Write(Terminal.Results, format);
        return ExitStatus.Done;
    }
}
