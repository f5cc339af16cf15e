using Kilobid.Audit;
using Kilobid.Hosting;
using Kilobid.Operations;
using Kilobid.Operations.Api;
using Kilobid.Output;
using Kilobid.Settlement;

namespace Kilobid.Cli.Commands;

internal sealed class RebuildCommand : KilobidCommand
{
    private readonly StoreOptions _store = new();

    public RebuildCommand()
        : base(
            "rebuild",
            "Bring a store up to this version's format, make its read models again from the events, and mend its feed."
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

        var operations = OperationsService.Definition;
        Tell(await new FeedUpkeep(operations, connection, cancel).MendAsync(Schemas.All));
        await new FeedCursors(stores[operations]).PutAsync(FeedCursors.Rebuilt, 1, cancel);
        new Sheet([new("readModel", "Rebuilt"), new("rows", "Rows", 0)], rows).Write(Terminal.Results, format);
        return ExitStatus.Done;
    }

    private void Tell(List<FeedMended> mended)
    {
        if (mended.Count == 0)
            return;
        Terminal.Warn(
            "Rows of operations.feed were not as sealed. "
                + $"Put back from events: {mended.Sum(one => one.Restored.Length):N0}. "
                + $"Taken out as never sealed: {mended.Sum(one => one.Removed.Length):N0}. "
                + $"Lost, and now gaps in the console: {mended.Sum(one => one.Lost.Length):N0}. "
                + "Find out who changed them."
        );
    }
}
