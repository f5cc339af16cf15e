using Kilobid.Audit.Bills;
using Kilobid.Audit.History;
using Kilobid.Audit.Replays;
using Kilobid.Cli.Output;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

internal sealed class ReconcileCommand : AuditCommand
{
    private readonly SeriesFileOptions _file = new("--fill");
    private readonly TextOption _site = new("--site NAME", "The site's name. It may be left out if there is only one.");
    private readonly PeriodOptions _period = new(required: false);
    private readonly InstantOption _asOf = new("--as-of", "Compares our statement as it stood then.");
    private readonly TextOption _priceColumn = new(
        "--price-column NAME",
        "The column of real-time prices; --column is that of metered quantities."
    );
    private readonly TextOption _priceUnit = new("--price-unit UNIT", "USD/MWh or USD/kWh, if the file does not say.");
    private readonly TextOption _amountColumn = new("--amount-column NAME", "The column of total amounts.");
    private readonly Flag _credits = new("--credits-positive", "Their amounts are positive when the site is paid.");

    public ReconcileCommand()
        : base("reconcile", "Hold our statement against an operator's or a utility's file, interval by interval.")
    {
        Add(_file.Files);
        Takes([
            _site,
            .. _period.All,
            _asOf,
            _priceColumn,
            _priceUnit,
            _amountColumn,
            _credits,
            .. _file.All,
            .. Sources,
        ]);
    }

    public override IEnumerable<(string, string)> Examples =>
        [
            ("The operator's bill", "bill.csv --site my-site"),
            ("The utility's meter data", "usage.csv --site my-site --time-zone America/New_York"),
        ];

    protected override Func<IHistory, string, Task<int>> Prepare(ParseResult parsed, Format format)
    {
        var source = _file.Read(parsed, BillColumns.Meter);
        var bill = new BillFile(
            source,
            parsed.GetValue(_priceColumn),
            parsed.GetValue(_priceUnit),
            parsed.GetValue(_amountColumn)
        );
        var ((from, to), asOf) = (_period.Ends(parsed), _asOf.Read(parsed) ?? Instant.MaxValue);
        return async (history, place) =>
        {
            var (cancel, replay) = (Interrupt.Finish, new Replay(history, Interrupt.Finish));
            var held = await ScopeOptions.DaysAsync(history, new(Site: parsed.GetValue(_site)), place, cancel);
            var site = held[0].Site;
            if (held.Any(one => one.Site != site))
            {
                throw new InputException(
                    $"{place} holds several sites: {held.Select(one => one.Site).Distinct().Quote()}. Say which the file is about with --site."
                );
            }

            LocalDate[] days = [.. held.Select(one => one.Day)];
            var opened = await Reconciliation.LastOpenedAsync(site, days, replay)
                ?? throw new InputException($"{site} has no statement yet. Play it with kilobid run.");
            var result = new Reconciliation(
                await Task.Run(() => bill.Read(opened, Terminal.Warn)).WaitAsync(cancel),
                parsed.GetValue(_credits) ? -1 : 1
            );
            await result.CompareAsync(new(from, to, site), days, opened.Market, asOf, replay);
            if (result.Compared == 0)
            {
                throw new InputException(
                    $"{source.Name} runs from {result.Span.Start.Text()} to {result.Span.End.Text()}, and {site} has "
                        + "no whole interval in that. Check the file, --site, --from and --to."
                );
            }

            var columns = result.Columns.Select(one => $"the {one.Measure.Kind.Name} in '{one.Theirs.Column}'");
            Terminal.Note($"Compared: {string.Join(", ", columns)}.");
            if (opened.Products is not null && result.IsOfEnergyAlone)
                Terminal.Note("The file has no column named for ancillary pay, so that pay is left out of our total.");
            if (result.Absent.Count > 0)
            {
                Terminal.Warn(
                    $"The file also covers {DayRanges.Text(result.Absent)}, for which {site} has no statement. "
                        + "That counts as a difference; --from and --to leave days out."
                );
            }

            new ReconciliationView(result, site).Write(Terminal.Results, format);
            return result.Passed ? ExitStatus.Done : ExitStatus.Differs;
        };
    }
}
