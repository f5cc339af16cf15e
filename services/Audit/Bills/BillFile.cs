using Kilobid.DataFiles;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.Settlement.Decisions;
using Kilobid.TimeSeries;

namespace Kilobid.Audit.Bills;

/// <summary>An operator's or a utility's file. Columns that are not named are found by their headings.</summary>
internal sealed record BillFile(SeriesSource Source, string? PriceColumn, string? PriceUnit, string? AmountColumn)
{
    public List<SeriesReading> Read(AccountOpened account, Action<IEnumerable<string>> warn)
    {
        var market = account.Market;
        var meter = Source.Options with { Market = market, IsOptional = true };
        var price = meter with
        {
            Column = null,
            Unit = PriceUnit,
            ColumnOption = "priceColumn",
            UnitOption = "priceUnit",
        };
        var amount = meter with { Column = null, Unit = null, ColumnOption = "amountColumn" };
        var found = new List<SeriesReading>();
        Take(meter);
        Take(price with { Kind = SeriesKind.RealTimePrice, Column = PriceColumn });
        Take(meter with { Kind = BillColumns.Cleared, Column = null });
        if (PriceColumn is null)
            Take(price with { Kind = SeriesKind.DayAheadPrice });

        // Beside quantities alone, an amount is a retail tariff's and has nothing to do with the market's.
        var hasTotal = AmountColumn is not null || found is not [{ Series.Kind.Dimension: Dimension.Power }];
        if (market.DeviationUsdPerMwh.Value > 0 && AmountColumn is null)
            Take(amount with { Kind = BillColumns.DeviationAmount });
        if (account.Products is { } products && AmountColumn is null)
            Take(amount with { Kind = BillColumns.SumOf(products) });
        if (account.Tariff is not null)
            Take(amount with { Kind = BillColumns.TariffAmount });
        if (hasTotal)
            Take(amount with { Kind = BillColumns.Total, Column = AmountColumn });
        if (!found.Exists(one => one.Series.Kind == BillColumns.Total))
        {
            Take(amount with { Kind = BillColumns.DayAheadAmount });
            Take(amount with { Kind = BillColumns.RealTimeAmount });
        }
        return found.Count > 0
            ? found
            : throw new InputException(
                $"{Source.Name} has no column that is named like a quantity, a price or an amount. "
                    + "Name one with --column, --price-column or --amount-column."
            );

        void Take(SeriesOptions options)
        {
            if (
                SeriesFile.ReadIfThere(Source.Name, Source.Paths, options) is not { } reading
                || found.Exists(other => other.Column == reading.Column)
            )
            {
                return;
            }

            CorrectionFile.RequireStep(reading, market, options);
            warn(reading.Warnings);
            found.Add(reading);
        }
    }
}
