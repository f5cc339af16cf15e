using Kilobid.Audit;
using Kilobid.Hosting;
using Kilobid.Output;
using Kilobid.Settlement;

namespace Kilobid.Cli.Commands;

internal sealed class RebuildCommand : KilobidCommand
{
    private readonly StoreOptions _store = new();

    public RebuildCommand()
        : base(
            "rebuild",
            "Bring a store up to this version's format, and make its read models again from the events."
        ) => Takes(_store.All);

    public override IEnumerable<(string, string)> Examples => [("The services may keep running", "--data-dir demo")];

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var cancel = Interrupt.Finish;
        await using var stores = await _store.OpenAsync(parsed, create: false, Terminal, cancel);
        await stores.ExistingAsync(SettlementService.Definition, cancel);
        await stores.SetUpAsync(cancel);
        var rows = new List<object?[]>();
        await using var connection = await stores.Database.OpenConnectionAsync(cancel);
        foreach (var service in Schemas.All)
        {
            foreach (var projection in ReadModelProjection.Of(service))
            {
                await using var transaction = await connection.BeginTransactionAsync(cancel);
                rows.Add([projection.Name, (decimal)await projection.RebuildAsync(connection, cancel)]);
                await transaction.CommitAsync(cancel);
            }
        }
        new Sheet([new("readModel", "Rebuilt"), new("rows", "Rows", 0)], rows).Write(Terminal.Results, format);
        return ExitStatus.Done;
    }
}
