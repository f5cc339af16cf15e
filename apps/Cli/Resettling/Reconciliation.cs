using Kilobid.DataFiles;
using Kilobid.Markets;
using Kilobid.Output;
using Kilobid.TimeSeries;

namespace Kilobid.Cli.Resettling;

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
        new(BillColumns.DayAheadAmount, "DayAheadUsd", "day-ahead $", "amount", 0.005, line => line[ChargeLine.DayAhead]?.Value),
        new(BillColumns.RealTimeAmount, "RealTimeUsd", "real-time $", "amount", 0.005, line => line[ChargeLine.RealTime]?.Value),
        new(BillColumns.Total, "TotalUsd", "total $", "amount", 0.005, line => line.TotalUsd?.Value),
    ];

    private readonly (Measure Measure, SeriesReading Theirs)[] _columns;
    private readonly int _amountSign;
    private readonly List<(
        Instant Start,
        string Cause,
        decimal? Usd,
        (double? Ours, double? Theirs)[] Values
    )> _differences = [];

    /// <param name="amountSign">-1 if their amounts are positive when the site is paid.</param>
    public Reconciliation(IReadOnlyList<SeriesReading> theirs, int amountSign)
    {
        _columns =
        [
            .. from measure in Measures
            join reading in theirs on measure.Kind equals reading.Series.Kind
            select (measure, reading),
        ];
        _amountSign = amountSign;
        Span = new(theirs.Min(reading => reading.Series.Start), theirs.Max(reading => reading.Series.End));
    }

    public Interval Span { get; }
    public int Compared { get; private set; }
    public int Differing => _differences.Count;

    /// <summary>Theirs less ours, where that can be worked out.</summary>
    public Usd DifferenceUsd => new(_differences.Sum(one => one.Usd ?? 0));

    public IEnumerable<(string Name, string Column)> Columns =>
        _columns.Select(one => (one.Measure.Kind.Name, one.Theirs.Column));

    public IEnumerable<KeyValuePair<string, int>> Causes => _differences.CountBy(one => one.Cause);

    public Sheet Sheet =>
        new(
            [
                new("intervalStart", "Interval start"),
                new("cause", "Differs by"),
                .. _columns.SelectMany(one =>
                    (Column[])
                        [
                            new($"our{one.Measure.Key}", $"Our {one.Measure.Title}", one.Measure.Decimals),
                            new($"their{one.Measure.Key}", "Theirs", one.Measure.Decimals),
                        ]
                ),
                new("differenceUsd", "Theirs less ours $", 2),
            ],
            _differences.Select(one =>
                (object?[])
                    [
                        one.Start.Text(),
                        one.Cause,
                        .. one.Values.SelectMany(pair => (object?[])[Tidy(pair.Ours), Tidy(pair.Theirs)]),
                        one.Usd is { } usd ? decimal.Round(usd, 6).Plain() : null,
                    ]
            )
        );

    /// <param name="expected">What their file should cover. What it lacks of that is missing in theirs.</param>
    public void Add(TradedDay traded, Interval expected)
    {
        var (day, lines) = (traded.Day, traded.Intervals().ToArray());

        // Day-ahead prices are hourly whatever the step of the rest.
        var minutes = Enumerable
            .Range(1, 60)
            .First(length =>
                length % day.RealTimeMinutes == 0
                && length * 60 % _columns.Min(one => one.Theirs.Series.StepSeconds) == 0
            );
        var (step, count) = (Duration.FromMinutes(minutes), minutes / day.RealTimeMinutes);
        for (var first = 0; first < day.Intervals; first += count)
        {
            var start = day.Interval(first).Start;
            if (start < expected.Start || start + step > expected.End)
                continue;
            var ours = lines[first..(first + count)];
            var values = Array.ConvertAll(_columns, one =>
                (
                    Ours: Ours(one.Measure, ours, step),
                    Theirs: one.Theirs.Series.Mean(start, step)
                        * one.Measure.Scale(step)
                        * (one.Measure.Cause == "amount" ? _amountSign : 1)
                )
            );
            Compared++;
            var differing = _columns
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
                _differences.Add((start, cause, Money(traded, first, count, values, step), values));
        }
    }

    private static decimal? Tidy(double? value) => value is { } known ? decimal.Round((decimal)known, 6).Plain() : null;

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
        var shifts = _columns
            .Zip(values)
            .ToDictionary(
                pair => pair.First.Measure.Kind,
                pair => (decimal?)((pair.Second.Theirs - pair.Second.Ours) / pair.First.Measure.Scale(step))
            );
        decimal? Shift(SeriesKind kind) => shifts.GetValueOrDefault(kind, 0);
        var hours = (decimal)step.TotalSeconds / 3600;
        if (shifts.ContainsKey(BillColumns.Total))
            return Shift(BillColumns.Total) * hours;
        if (shifts.ContainsKey(BillColumns.DayAheadAmount) || shifts.ContainsKey(BillColumns.RealTimeAmount))
            return (Shift(BillColumns.DayAheadAmount) + Shift(BillColumns.RealTimeAmount)) * hours;
        Kilowatts? Power(Kilowatts? ours, SeriesKind kind) => ours?.Value + Shift(kind) is { } kw ? new(kw) : null;
        UsdPerMwh? Price(UsdPerMwh? ours, SeriesKind kind) => ours?.Value + Shift(kind) is { } price ? new(price) : null;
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
            .Aggregate((decimal?)0, (sum, i) => sum + (theirs.Interval(i).TotalUsd - day.Interval(i).TotalUsd)?.Value);
    }

    private sealed record Measure(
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
