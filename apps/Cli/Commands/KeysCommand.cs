using System.CommandLine;
using Kilobid.LocalHost;
using Kilobid.Operations;
using Kilobid.Operations.Security;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

/// <summary>API keys, straight in the store, so that whoever owns the store can never be locked out.</summary>
internal sealed class KeysCommand : KilobidCommand
{
    private readonly StoreOptions _store = new();
    private readonly Option<string> _name = new("--name")
    {
        Description = "Whose it is. Events record it.",
        HelpName = "NAME",
        Required = true,
    };
    private readonly Option<string> _role = new("--role")
    {
        Description = $"{string.Join(", ", Spelling.Names<Role>())}.",
        HelpName = "ROLE",
        Required = true,
    };
    private readonly Option<string[]> _sites = new("--site")
    {
        Description = "A site that it is for. May be repeated; a gateway or a device needs one.",
        HelpName = "NAME",
    };
    private readonly Option<string> _id = new("--id")
    {
        Description = "The key, as keys list shows it.",
        HelpName = "ID",
        Required = true,
    };

    private KeysCommand(string name, string description, CommandContext context)
        : base(name, description, context) =>
        Takes([
            .. name switch
            {
                "add" => [_name, _role, _sites],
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

    public static Command Group(CommandContext context) =>
        new("keys", "Make, list and revoke API keys.")
        {
            new KeysCommand("add", "Make a key. Its secret is shown once.", context),
            new KeysCommand("list", "List the keys.", context),
            new KeysCommand("revoke", "Revoke a key, at once.", context),
        };

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var cancel = Interrupt.Finish;
        var request =
            Name == "add"
                ? new KeyRequest(
                    parsed.GetRequiredValue(_name),
                    Choices.Read(parsed, _role, Role.Auditor),
                    [.. parsed.GetValue(_sites) ?? []]
                )
                : null;
        await using var stores = await _store.OpenAsync(parsed, create: false, Terminal, cancel, durable: true);
        var store = stores[OperationsService.Definition];
        var keys = await store.ExistsAsync(cancel)
            ? new ApiKeys(store)
            : throw new InputException($"{stores.Place} has never served the API. Start it with kilobid up first.");
        if (request is not null)
        {
            var made = await keys.AddAsync(request, "the command line", cancel);
            new Sheet(
                [new("id", "Id"), new("secret", "Key, shown only now")],
                [
                    [made.Key.Id, made.Secret],
                ]
            ).WriteOne(Terminal.Results, format);
            return ExitStatus.Done;
        }
        var shown =
            Name == "list"
                ? await keys.ListAsync(cancel)
                :
                [
                    await keys.RevokeAsync(parsed.GetRequiredValue(_id), cancel)
                        ?? throw new InputException(
                            $"No key has the id {parsed.GetValue(_id)}. See kilobid keys list."
                        ),
                ];
        new Sheet(
            [
                new("id", "Id"),
                new("name", "Name"),
                new("role", "Role"),
                new("sites", "Sites"),
                new("createdAt", "Made"),
                new("revokedAt", "Revoked"),
            ],
            shown.Select(key =>
                (object?[])
                    [
                        key.Id,
                        key.Name,
                        key.Role.Name(),
                        string.Join(", ", key.Sites),
                        key.CreatedAt.Text(),
                        key.RevokedAt?.Text(),
                    ]
            )
        ).Write(Terminal.Results, format);
        return ExitStatus.Done;
    }
}
