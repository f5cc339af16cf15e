using Kilobid.Audit;
using Kilobid.Audit.History;
using Kilobid.Hosting;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

/// <summary>Lists parked messages, or acts on some and lists those.</summary>
internal sealed class ParkedCommand : KilobidCommand
{
    private readonly bool? _resend;
    private readonly StoreOptions _store = new();
    private readonly ListOption _ids = new("--id ID", "A message, as parked list shows it. May be repeated.");
    private readonly Flag _all = new("--all", "Every parked message.");

    private ParkedCommand(string name, string description, bool? resend = null)
        : base(name, description)
    {
        _resend = resend;
        Takes(resend is null ? _store.All : [_ids, _all, .. _store.All]);
    }

    public override IEnumerable<(string, string)> Examples =>
        [
            _resend is null
                ? ("Parked messages, with their bodies", "--format json")
                : (Description!.TrimEnd('.'), "--id 019b3a52-7c00-7d3e-9a41-5f0c2e6b8d17"),
        ];

    public static Command Group() =>
        new("parked", "See the messages that a service could not handle, and send them again.")
        {
            new ParkedCommand("list", "List parked messages, and why each is parked."),
            new ParkedCommand("resend", "Have the service try a parked message again.", resend: true),
            new ParkedCommand("discard", "Delete a parked message for good.", resend: false),
        };

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var (ids, cancel) = (_resend is null ? [] : parsed.GetValue(_ids) ?? [], Interrupt.Finish);
        if (_resend is not null && parsed.GetValue(_all) == ids.Length > 0)
            throw new InputException("Say which messages: either --id ID, or --all.");

        await using var stores = await _store.OpenAsync(parsed, create: false, Terminal, cancel);
        List<ParkedMessage> found;
        await using (var snapshot = await Snapshot.TakeAsync(stores.Database, Schemas.All, cancel))
            found = await snapshot.ParkedAsync(new("", int.MaxValue), cancel);
        if (ids.Except(found.Select(one => one.Id), StringComparer.OrdinalIgnoreCase).FirstOrDefault() is { } unknown)
            throw new InputException($"No parked message has the id {unknown}. See kilobid parked list.");

        if (ids.Length > 0)
            found.RemoveAll(one => !ids.Contains(one.Id, StringComparer.OrdinalIgnoreCase));
        foreach (var message in found.Where(_ => _resend is not null))
        {
            await new ParkedMessages(stores[Schemas.All.First(service => service.Name == message.Service)])
                .ResolveAsync(new(message.Service, Guid.Parse(message.Id), _resend == true), cancel);
        }

        var sheet = Sheet.Of(
            found,
            new("id", "Id", one => one.Id),
            new("service", "Service", one => one.Service),
            new("type", "Type", one => one.Type),
            new("site", "Site", one => one.Site),
            new("since", "Since", one => one.Since.Text()),
            new("reason", "Reason", one => one.Reason),
            new("body", "Body", one => one.Body)
        );
        if (format != Format.Table)
            sheet.Write(Terminal.Results, format);
        else if (found.Count == 0)
            Terminal.Results.WriteLine("No message is parked.");
        else
            (sheet with { Columns = sheet.Columns[..^1] }).WriteTable(Terminal.Results);
        return ExitStatus.Done;
    }
}
