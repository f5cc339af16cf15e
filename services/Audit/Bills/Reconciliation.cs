using Kilobid.Audit.History;
using Kilobid.Audit.Replays;
using Kilobid.DataFiles;
using Kilobid.Markets;
using Kilobid.Settlement.Decisions;
using Kilobid.TimeSeries;

namespace Kilobid.Audit.Bills;

/// <param name="Usd">Theirs less ours, where that can be worked out.</param>
/// <param name="Values">For each column that was compared.</param>
internal sealed record Discrepancy(Instant Start, string Cause, decimal? Usd, (double? Ours, double? Theirs)[] Values);

/// <summary>Holds a site's statement against somebody else's, at the coarser of their two steps.</summary>
internal sealed class Reconciliation
{
    // Half of the last decimal that the file writes is rounding, but never more than this: their whole numbers may be exact.
    private static readonly Measure[] Measures =
    [
        new(BillColumns.Meter, "MeteredKwh", "metered kWh", "quantity", 0.5, line => line.Traded.MeteredKw?.Value),
        new(BillColumns.Cleared, "ClearedKwh", "cleared kWh", "quantity", 0.5, line => line.Traded.ClearedKw?.Value),
        new(SeriesKind.RealTimePrice, "RealTimeUsdPerMwh", "real-time $/MWh", "price", 0.005, line =>
            line.Traded.RealTimePrice?.Value
        ),
        new(SeriesKind.DayAheadPrice, "DayAheadUsdPerMwh", "day-ahead $/MWh", "price", 0.005, line =>
            line.Traded.DayAheadPrice?.Value
        ),
        new(BillColumns.DayAheadAmount, "DayAheadUsd", "day-ahead $", "amount", 0.005, line =>
            line[ChargeLine.DayAhead]?.Value
        ),
        new(BillColumns.RealTimeAmount, "RealTimeUsd", "real-time $", "amount", 0.005, line =>
            line[ChargeLine.RealTime]?.Value
        ),
        new(BillColumns.AncillaryAmount, "AncillaryUsd", "ancillary $", "amount", 0.005, line =>
            line[ChargeLine.Ancillary]?.Value
        ),
        new(BillColumns.DeviationAmount, "DeviationUsd", "deviation $", "amount", 0.005, line =>
            line[ChargeLine.Deviation]?.Value
        ),
        new(BillColumns.TariffAmount, "TariffUsd", "tariff $", "amount", 0.005, line => line[ChargeLine.Tariff]?.Value),
        new(BillColumns.Total, "TotalUsd", "total $", "amount", 0.005, line => line.TotalUsd?.Value),
    ];

    private readonly int _amountSign;

    /// <param name="amountSign">-1 if their amounts are positive when the site is paid.</param>
    public Reconciliation(IReadOnlyList<SeriesReading> theirs, int amountSign)
    {
        Columns =
        [
            .. from measure in Measures
            join reading in theirs on measure.Kind.Key equals reading.Series.Kind.Key
            select (measure, reading),
        ];
        _amountSign = amountSign;
        Span = new(theirs.Min(reading => reading.Series.Start), theirs.Max(reading => reading.Series.End));
    }

    public Interval Span { get; }
    public int Compared { get; private set; }
    public (Measure Measure, SeriesReading Theirs)[] Columns { get; }
    public List<Discrepancy> Differences { get; } = [];

    /// <summary>Days that their file covers, and for which we have no statement.</summary>
    public List<LocalDate> Absent { get; } = [];

    /// <summary>Beside their total they have only energy, so ours is taken without ancillary pay.</summary>
    public bool IsOfEnergyAlone => Columns.Length > 1 && Has(BillColumns.Total) && !Has(BillColumns.AncillaryAmount);

    public bool Passed => Differences.Count + Absent.Count == 0;

    /// <summary>The opening of the site's last day that has one; null if none has.</summary>
    public static async Task<AccountOpened?> LastOpenedAsync(string site, LocalDate[] held, Replay replay)
    {
        foreach (var day in held.Reverse())
        {
            if (await SettlementAudit.HistoryAsync(site, day, replay) is { } account)
                return account.Opened;
        }

        return null;
    }

    /// <param name="scope">A site. An end that it leaves open is that of their file.</param>
    /// <param name="held">The days that the site has events for.</param>
    public async Task CompareAsync(Scope scope, LocalDate[] held, Market market, Instant asOf, Replay replay)
    {
        var (from, to, site) = scope;
        var covered = new DateInterval(
            market.IntervalAt(Span.Start).Day,
            market.IntervalAt(Span.End - Duration.FromSeconds(1)).Day
        );
        var (first, last) = (from ?? covered.Start, to ?? covered.End);
        var expected = new Interval(
            from is null ? Span.Start : Instant.MinValue,
            to is null ? Span.End : Instant.MaxValue
        );
        foreach (var day in held.Union(covered).Order().Where(day => day >= first && day <= last))
        {
            if (held.Contains(day) && await SettlementAudit.HistoryAsync(site!, day, replay) is { } account)
                Add(account.At(asOf).Facts.Traded(), expected);
            else if (covered.Contains(day))
                Absent.Add(day);
        }
    }

    private bool Has(SeriesKind kind) => Array.Exists(Columns, one => one.Measure.Kind == kind);

    /// <param name="expected">What their file should cover. What it lacks of that is missing in theirs.</param>
    private void Add(TradedDay traded, Interval expected)
    {
        // The market's statements know nothing of the utility's tariff, so a total has it only if a column does.
        if (!Has(BillColumns.TariffAmount))
            traded = traded with { Tariff = null };
        if (IsOfEnergyAlone)
            traded = traded with { Ancillary = null };
        var (day, lines) = (traded.Day, traded.Intervals().ToArray());

        // Day-ahead prices are hourly whatever the step of the rest.
        var minutes = Enumerable
            .Range(1, 60)
            .First(length =>
                length % (traded.Market.SettlementMinutes ?? day.RealTimeMinutes) == 0
                && length * 60 % Columns.Min(one => one.Theirs.Series.StepSeconds) == 0
            );
        var (step, count) = (Duration.FromMinutes(minutes), minutes / day.RealTimeMinutes);
        for (var first = 0; first < day.Intervals; first += count)
        {
            var start = day.Interval(first).Start;
            if (start < expected.Start || start + step > expected.End)
                continue;
            var ours = lines[first..(first + count)];
            var values = Array.ConvertAll(Columns, one =>
                (
                    Ours: Ours(one.Measure, ours, step),
                    Theirs: one.Theirs.Series.Mean(start, step)
                        * one.Measure.Scale(step)
                        * (one.Measure.Cause == "amount" ? _amountSign : 1)
                )
            );
            Compared++;
            var differing = Columns
                .Zip(values)
                .Where(pair => Math.Abs(pair.Second.Theirs - pair.Second.Ours ?? 0) > Tolerance(pair.First, step))
                .Select(pair => pair.First.Measure.Cause)
                .ToHashSet();
            var cause = (differing.Contains("price"), differing.Contains("quantity")) switch
            {
                (true, true) => "price and quantity",
                (true, false) => "price",
                (false, true) => "quantity",
                _ => differing.Count > 0 ? "amount"
                : values.Any(pair => pair is (null, not null)) ? "missing in ours"
                : values.Any(pair => pair is (not null, null)) ? "missing in theirs"
                : null,
            };
            if (cause is not null)
                Differences.Add(new(start, cause, Money(traded, first, count, values, step), values));
        }
    }

    private static double? Ours(Measure measure, IntervalStatement[] lines, Duration step) =>
        lines.Any(line => measure.Of(line) is null) ? null
        : measure.Cause == "amount" ? (double)lines.Sum(measure.Of)!.Value
        : (double)lines.Average(measure.Of)!.Value * measure.Scale(step);

    private static double Tolerance((Measure Measure, SeriesReading Theirs) column, Duration step)
    {
        var rows =
            column.Measure.Cause == "price" ? 1 : Math.Max(1, step.TotalSeconds / column.Theirs.Series.StepSeconds);
        return Math.Min(column.Theirs.Resolution / 2 * column.Measure.Scale(step), rows * column.Measure.MostRounding)
            + 1e-6;
    }

    // By their amounts if they give any; else ours, settled again with their prices and quantities in place of ours.
    private decimal? Money(TradedDay day, int first, int count, (double? Ours, double? Theirs)[] values, Duration step)
    {
        var shifts = Columns
            .Zip(values)
            .ToDictionary(
                pair => pair.First.Measure.Kind,
                pair => (decimal?)((pair.Second.Theirs - pair.Second.Ours) / pair.First.Measure.Scale(step))
            );
        decimal? Shift(SeriesKind kind) => shifts.GetValueOrDefault(kind, 0);
        var hours = (decimal)step.TotalSeconds / 3600;
        if (shifts.ContainsKey(BillColumns.Total))
            return Shift(BillColumns.Total) * hours;
        var apartUsd = (Shift(BillColumns.AncillaryAmount) + Shift(BillColumns.TariffAmount)) * hours;
        if (shifts.ContainsKey(BillColumns.DayAheadAmount) || shifts.ContainsKey(BillColumns.RealTimeAmount))
        {
            return (Shift(BillColumns.DayAheadAmount) + Shift(BillColumns.RealTimeAmount)
                + Shift(BillColumns.DeviationAmount)) * hours + apartUsd;
        }

        Kilowatts? Power(Kilowatts? ours, SeriesKind kind) => ours?.Value + Shift(kind) is { } kw ? new(kw) : null;
        UsdPerMwh? Price(UsdPerMwh? ours, SeriesKind kind) =>
            ours?.Value + Shift(kind) is { } price ? new(price) : null;
        TradedInterval Shifted(TradedInterval ours) =>
            new(
                Power(ours.ClearedKw, BillColumns.Cleared),
                Power(ours.MeteredKw, BillColumns.Meter),
                Price(ours.DayAheadPrice, SeriesKind.DayAheadPrice),
                Price(ours.RealTimePrice, SeriesKind.RealTimePrice)
            );
        var theirs = day with { At = i => Shifted(day.At(i)) };
        return Enumerable
            .Range(first, count)
            .Aggregate(apartUsd, (sum, i) =>
                sum + (theirs.Interval(i).TotalUsd - day.Interval(i).TotalUsd)?.Value
            );
    }

    internal sealed record Measure(
        SeriesKind Kind,
        string Key,
        string Title,
        string Cause,
        double MostRounding,
        Func<IntervalStatement, decimal?> Of
    )
    {
        public int Decimals => Cause == "quantity" ? 3 : 2;

        /// <summary>From kW to kWh, and from USD an hour to USD.</summary>
        public double Scale(Duration step) => Cause == "price" ? 1 : step.TotalHours;
    }
}
