using System.CommandLine;
using Kilobid.Cli.Deployments;
using Kilobid.Cli.Output;
using Kilobid.Hosting;

namespace Kilobid.Cli.Commands;

/// <summary>Lists parked messages, or acts on some and lists those.</summary>
internal sealed class ParkedCommand : KilobidCommand
{
    private readonly Func<ParkedMessages, Guid[], CancellationToken, Task>? _act;
    private readonly StoreOptions _store = new();
    private readonly Option<string[]> _ids = new("--id")
    {
        Description = "A message, as parked list shows it. May be repeated.",
        HelpName = "ID",
    };
    private readonly Option<bool> _all = new("--all") { Description = "Every parked message." };

    private ParkedCommand(
        string name,
        string description,
        CommandContext context,
        Func<ParkedMessages, Guid[], CancellationToken, Task>? act = null
    )
        : base(name, description, context)
    {
        _act = act;
        Takes(act is null ? _store.All : [_ids, _all, .. _store.All]);
    }

    public override IEnumerable<(string, string)> Examples =>
        [
            _act is null
                ? ("Parked messages, with their bodies", "--format json")
                : (Description!.TrimEnd('.'), "--id 019b3a52-7c00-7d3e-9a41-5f0c2e6b8d17"),
        ];

    public static Command Group(CommandContext context) =>
        new("parked", "See the messages that a service could not handle, and send them again.")
        {
            new ParkedCommand("list", "List parked messages, and why each is parked.", context),
            new ParkedCommand(
                "resend",
                "Have the service try a parked message again.",
                context,
                (parked, ids, cancel) => parked.ResendAsync(ids, cancel)
            ),
            new ParkedCommand("discard", "Delete a parked message for good.", context, (parked, ids, cancel) =>
                parked.DiscardAsync(ids, cancel)
            ),
        };

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var (ids, cancel) = (_act is null ? [] : parsed.GetValue(_ids) ?? [], Interrupt.Finish);
        if (_act is not null && parsed.GetValue(_all) == ids.Length > 0)
            throw new InputException("Say which messages: either --id ID, or --all.");

        await using var stores = await _store.OpenAsync(parsed, create: false, Terminal, cancel);
        var found = new List<(ServiceDefinition Service, HeldMessage Held)>();
        foreach (var service in Stores.All)
        {
            if (await stores[service].ExistsAsync(cancel))
            {
                found.AddRange(
                    (await new ParkedMessages(stores[service]).ListAsync(cancel)).Select(held => (service, held))
                );
            }
        }

        if (
            ids.Except(found.Select(one => $"{one.Held.Id}"), StringComparer.OrdinalIgnoreCase).FirstOrDefault() is
            { } unknown
        )
        {
            throw new InputException($"No parked message has the id {unknown}. See kilobid parked list.");
        }

        if (ids.Length > 0)
            found.RemoveAll(one => !ids.Contains($"{one.Held.Id}", StringComparer.OrdinalIgnoreCase));
        foreach (var ofService in found.GroupBy(one => one.Service, one => one.Held.Id))
            await (_act?.Invoke(new(stores[ofService.Key]), [.. ofService], cancel) ?? Task.CompletedTask);

        var sheet = new Sheet(
            [
                new("id", "Id"),
                new("service", "Service"),
                new("type", "Type"),
                new("site", "Site"),
                new("since", "Since"),
                new("reason", "Reason"),
                new("body", "Body"),
            ],
            found.Select(one =>
                (object?[])
                    [
                        $"{one.Held.Id}",
                        one.Service.Name,
                        one.Held.Type,
                        one.Held.Site,
                        Instant.FromUnixTimeMilliseconds(one.Held.SinceMs).Text(),
                        one.Held.Reason,
                        one.Held.Body,
                    ]
            )
        );
        if (found.Count == 0 && format == Format.Table)
        {
            Terminal.Results.WriteLine("No message is parked.");
        }
        else
        {
            (format == Format.Table ? sheet with { Columns = sheet.Columns[..^1] } : sheet).Write(
                Terminal.Results,
                format
            );
        }

        return ExitStatus.Done;
    }
}
