using System.Text.Json.Nodes;
using Kilobid.Audit.History;
using Kilobid.Audit.Replays;
using Kilobid.Backtesting.Reports;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

internal sealed class ReplayCommand : AuditCommand
{
    private readonly ScopeOptions _scope = new();

    public ReplayCommand()
        : base(
            "replay",
            "Make every forecast, bid, set-point and statement again from the events, and report each difference."
        ) => Takes([.. _scope.All, .. Sources]);

    public override IEnumerable<(string, string)> Examples =>
        [
            ("One site's month", "--site my-site --from 2025-07-01 --to 2025-07-31"),
            ("An export, with no database", "--file july.jsonl"),
        ];

    protected override Func<IHistory, string, Task<int>> Prepare(ParseResult parsed, Format format)
    {
        var scope = _scope.Read(parsed);
        return async (history, place) =>
        {
            var replay = new HistoryReplay(new(history, Interrupt.Finish));
            foreach (var fault in (history as Archive)?.Faults ?? [])
                replay.Replay.Differences.Add(fault);
            await replay.RunAsync(
                await ScopeOptions.DaysAsync(history, scope, place, Interrupt.Finish),
                Terminal.ProgressOf("Days")
            );
            Terminal.EndProgress();
            Terminal.Warn(replay.Replay.Notes);

            var (counts, count) = (replay.Replay.Counts, replay.Replay.Differences.Count);
            var facts = new JsonObject { ["remade"] = Json.Fields(counts, kind => kind.Key, kind => kind.Value) };
            var total = Usd.Sum(replay.Totals.Values);
            foreach (var lines in replay.Totals.GroupBy(line => line.Key.Split('/')[0], line => line.Value))
                facts[ChargeColumns.Of(lines.Key).Key] = Usd.Sum(lines).Cents();
            facts["totalUsd"] = total.Cents();
            if (replay.Totals.Where(line => ChargeLine.ProductOf(line.Key) is not null).ToArray() is [_, ..] paid)
            {
                facts[AncillaryMonths.ProductsKey] = Json.Fields(paid, line => ChargeLine.ProductOf(line.Key)!, line =>
                    line.Value.Cents()
                );
            }

            return Report(
                Terminal.Results,
                format,
                replay.Replay.Differences,
                facts,
                "differences",
                count == 0
                    ? "Passed: no difference."
                    : $"Failed: {count:N0} {(count == 1 ? "difference" : "differences")}.",
                $"Made again: {(counts.Count == 0 ? "nothing, as those days hold only history" : string.Join(", ", counts.Select(kind => $"{kind.Value:N0} {kind.Key}{(kind.Value == 1 ? "" : "s")}")))}.",
                $"From the events alone, the statements come to {total.Dollars()}."
            );
        };
    }
}
