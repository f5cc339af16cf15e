using System.CommandLine;
using System.Text.Json.Nodes;
using Kilobid.Audit.History;
using Kilobid.Audit.Replays;
using Kilobid.Cli.Resettling;
using Kilobid.DataFiles;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.LocalHost;
using Kilobid.Output;
using Kilobid.Settlement.Decisions;
using Kilobid.TimeSeries;

namespace Kilobid.Cli.Commands;

internal sealed class ReconcileCommand : AuditCommand
{
    private const int MostRowsInATable = 100;

    private readonly SeriesFileOptions _file = new("fill");
    private readonly Option<string> _site = new("--site")
    {
        Description = "The site's name. It may be left out if there is only one.",
        HelpName = "NAME",
    };
    private readonly PeriodOptions _period = new(required: false);
    private readonly Option<string> _asOf = Instants.Option("--as-of", "Compares our statement as it stood then.");
    private readonly Option<string> _priceColumn = new("--price-column")
    {
        Description = "The column of real-time prices; --column is that of metered quantities.",
        HelpName = "NAME",
    };
    private readonly Option<string> _priceUnit = new("--price-unit")
    {
        Description = "USD/MWh or USD/kWh, if the file does not say.",
        HelpName = "UNIT",
    };
    private readonly Option<string> _amountColumn = new("--amount-column")
    {
        Description = "The column of total amounts.",
        HelpName = "NAME",
    };
    private readonly Option<bool> _credits = new("--credits-positive")
    {
        Description = "Their amounts are positive when the site is paid.",
    };

    public ReconcileCommand(CommandContext context)
        : base(
            "reconcile",
            "Hold our statement against an operator's or a utility's file, interval by interval.",
            context
        )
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
        var (source, (from, to), asOf) = (
            _file.Read(parsed, BillColumns.Meter),
            _period.Ends(parsed),
            Instants.Read(parsed, _asOf) ?? Instant.MaxValue
        );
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

            var market = await held.Reverse()
                .ToAsyncEnumerable()
                .Select(
                    ((string Site, LocalDate Day) one, CancellationToken _) =>
                        SettlementAudit.HistoryAsync(site, one.Day, replay)
                )
                .OfType<AccountHistory>()
                .Select(account => account.Opened.Market)
                .FirstOrDefaultAsync(cancel)
                ?? throw new InputException($"{site} has no statement yet. Play it with kilobid run.");

            var reconciliation = new Reconciliation(
                await Task.Run(() => ReadColumns(parsed, source, market)).WaitAsync(cancel),
                parsed.GetValue(_credits) ? -1 : 1
            );
            var (span, absent) = (reconciliation.Span, new List<LocalDate>());
            var covered = new DateInterval(
                market.IntervalAt(span.Start).Day,
                market.IntervalAt(span.End - Duration.FromSeconds(1)).Day
            );
            var expected = new Interval(
                from is null ? span.Start : Instant.MinValue,
                to is null ? span.End : Instant.MaxValue
            );
            foreach (
                var day in Enumerable
                    .Union(covered, held.Select(one => one.Day))
                    .Order()
                    .Where(day => day >= (from ?? covered.Start) && day <= (to ?? covered.End))
            )
            {
                if (
                    held.Contains((site, day))
                    && await SettlementAudit.HistoryAsync(site, day, replay) is { } account
                    && account.At(asOf).Facts is var facts
                )
                {
                    reconciliation.Add(facts.Traded(), expected);
                }
                else if (covered.Contains(day))
                {
                    absent.Add(day);
                }
            }
            if (reconciliation.Compared == 0)
            {
                throw new InputException(
                    $"{source.Name} runs from {span.Start.Text()} to {span.End.Text()}, and {site} has no whole interval in that. Check the file, --site, --from and --to."
                );
            }

            Write(reconciliation, site, absent, format);
            return reconciliation.Differing + absent.Count == 0 ? ExitStatus.Done : ExitStatus.Differs;
        };
    }

    private List<SeriesReading> ReadColumns(ParseResult parsed, SeriesSource source, Market market)
    {
        var meter = source.Options with { Market = market, IsOptional = true };
        var price = meter with
        {
            Column = null,
            Unit = parsed.GetValue(_priceUnit),
            ColumnOption = "priceColumn",
            UnitOption = "priceUnit",
        };
        var amount = meter with { Column = null, Unit = null, ColumnOption = "amountColumn" };
        var found = new List<SeriesReading>();
        Read(meter);
        Read(price with { Kind = SeriesKind.RealTimePrice, Column = parsed.GetValue(_priceColumn) });
        Read(meter with { Kind = BillColumns.Cleared, Column = null });
        if (parsed.GetValue(_priceColumn) is null)
            Read(price with { Kind = SeriesKind.DayAheadPrice });

        // Beside quantities alone, an amount is a retail tariff's and has nothing to do with the market's.
        if (parsed.GetValue(_amountColumn) is not null || found is not [{ Series.Kind.Dimension: Dimension.Power }])
            Read(amount with { Kind = BillColumns.Total, Column = parsed.GetValue(_amountColumn) });
        if (!found.Exists(one => one.Series.Kind == BillColumns.Total))
        {
            Read(amount with { Kind = BillColumns.DayAheadAmount });
            Read(amount with { Kind = BillColumns.RealTimeAmount });
        }
        return found.Count > 0
            ? found
            : throw new InputException(
                $"{source.Name} has no column that is named like a quantity, a price or an amount. Name one with --column, --price-column or --amount-column."
            );

        void Read(SeriesOptions options)
        {
            if (
                SeriesFile.ReadIfThere(source.Name, source.Paths, options) is not { } reading
                || found.Exists(other => other.Column == reading.Column)
            )
            {
                return;
            }

            Revision.RequireStep(
                reading,
                options.Kind == SeriesKind.DayAheadPrice ? 60 : market.RealTimeMinutes,
                options
            );
            Terminal.Warn(reading.Warnings);
            found.Add(reading);
        }
    }

    private void Write(Reconciliation result, string site, List<LocalDate> absent, Format format)
    {
        var to = Terminal.Results;
        Terminal.Note(
            $"Compared: {string.Join(", ", result.Columns.Select(one => $"the {one.Name} in '{one.Column}'"))}."
        );
        if (absent.Count > 0)
        {
            Terminal.Warn(
                $"The file also covers {DayRanges.Text(absent)}, for which {site} has no statement. That counts as a difference; --from and --to leave days out."
            );
        }

        if (format == Format.Json)
        {
            to.WriteJson(
                new JsonObject
                {
                    ["passed"] = result.Differing + absent.Count == 0,
                    ["site"] = site,
                    ["intervals"] = result.Compared,
                    ["count"] = result.Differing,
                    ["differenceUsd"] = result.DifferenceUsd.Cents(),
                    ["daysWithoutStatement"] = new JsonArray([.. absent.Select(day => (JsonNode)day.Text())]),
                    ["differences"] = result.Sheet.ToJson(),
                }
            );
        }
        else if (format == Format.Csv)
        {
            result.Sheet.WriteCsv(to);
        }
        else if (result.Differing == 0)
        {
            to.WriteLine($"All {result.Compared:N0} intervals agree.");
        }
        else
        {
            (result.Sheet with { Rows = result.Sheet.Rows.Take(MostRowsInATable) }).WriteTable(to);
            if (result.Differing > MostRowsInATable)
                to.WriteLine($"These are the first {MostRowsInATable}; --format csv lists all.");
            to.WriteLine(
                $"{result.Differing:N0} of {result.Compared:N0} intervals differ ({string.Join(", ", result.Causes.Select(cause => $"{cause.Key}: {cause.Value:N0}"))}). "
                    + $"Theirs less ours is {result.DifferenceUsd.Dollars()}."
            );
        }
    }
}
