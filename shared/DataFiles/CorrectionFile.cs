using Kilobid.TimeSeries;

namespace Kilobid.DataFiles;

public enum CorrectionKind
{
    DayAheadPrice,
    RealTimePrice,
    Meter,
    AncillaryPrice,
}

/// <summary>Prices or meter readings that revise a site's days.</summary>
public sealed record CorrectionFile(SettlementFact Fact, Series Series)
{
    // A day's worth: nobody corrects exactly one five-minute interval in every hour.
    private const int RowsThatShowTheStep = 23;

    /// <summary>At the grid connection, with the battery in it.</summary>
    public static readonly SeriesKind Meter = new(
        "meter",
        "meter reading",
        Dimension.Power,
        "metered meter actual net, usage consumption load demand import export delivered received, "
            + "quantity energy power kw kwh mw mwh w wh",
        "permwh perkwh mwhr price lmp lbmp spp da dam dayahead "
            + "usd cost amount cleared award awarded scheduled bid deviation ancillary kvar kvarh kva"
    );

    /// <param name="option">What the user calls <paramref name="product"/>.</param>
    /// <exception cref="InputException">Ancillary prices lack a product, or another kind has one.</exception>
    public static SeriesKind SeriesOf(CorrectionKind kind, string? product, string option) =>
        (kind, product) switch
        {
            (CorrectionKind.AncillaryPrice, _) => SiteValidator.IsProductName(product)
                ? SeriesKind.Of(product!)
                : throw new InputException($"Ancillary prices need {option}: the name of a product of the site."),
            (_, not null) => throw new InputException($"{option} is only for ancillary prices. Leave it out."),
            (CorrectionKind.DayAheadPrice, _) => SeriesKind.DayAheadPrice,
            (CorrectionKind.RealTimePrice, _) => SeriesKind.RealTimePrice,
            _ => Meter,
        };

    /// <param name="options">Those that it was read with, which name the site's market.</param>
    /// <exception cref="InputException">The length of its rows is in doubt.</exception>
    public static CorrectionFile Of(SeriesReading reading, SeriesOptions options)
    {
        RequireStep(reading, options.Market!, options);
        var fact =
            options.Kind == SeriesKind.DayAheadPrice ? SettlementFact.DayAheadPrice
            : options.Kind == SeriesKind.RealTimePrice ? SettlementFact.RealTimePrice
            : options.Kind.IsAncillary ? SettlementFact.AncillaryPrice
            : SettlementFact.MeterReading;
        return new(fact, reading.Series);
    }

    /// <summary>Corrections are few and far apart, so the distance between rows may not be their length.</summary>
    /// <exception cref="InputException">It could be either.</exception>
    public static void RequireStep(SeriesReading reading, Market market, SeriesOptions options)
    {
        var minutes = options.Kind.IsHourly ? 60 : market.RealTimeMinutes;
        var (step, stamps) = (reading.Series.StepSeconds, reading.Series.Stamps);
        if (
            !reading.IsStepStated
            && step > minutes * 60
            && stamps.Length - reading.Series.Gaps.Length < RowsThatShowTheStep
        )
        {
            throw new InputException(
                $"{reading.Series.Source} has few rows, {step / 60} minutes apart, "
                    + $"and the market's intervals are {minutes} minutes long. "
                    + $"Say how long each row is with {options.Spell("minutes", $"{minutes}")} "
                    + $"or {options.Spell("minutes", $"{step / 60}")}."
            );
        }
    }

    /// <summary>How long each of the values that settle is.</summary>
    public Duration StepIn(Market market) => Series.Kind.IsHourly ? Duration.FromHours(1) : market.IntervalLength;

    /// <summary>The market days on which it has rows, in order. A null end is open.</summary>
    public LocalDate[] Days(Market market, LocalDate? from, LocalDate? to) =>
        [
            .. Series
                .Rows.Select(row => row.Start.InZone(market.TimeZone).Date)
                .Distinct()
                .Where(day => !(day < from) && !(day > to)),
        ];

    /// <summary>A finer file is averaged, and a coarser one is held flat.</summary>
    public RevisedDay On(Market market, LocalDate date)
    {
        var (day, step, partial) = (market.Day(date), StepIn(market), 0);
        var values = ImmutableArray.CreateBuilder<decimal?>();
        for (var start = day.Start; start < day.End; start += step)
        {
            var mean = Series.Mean(start, step);
            partial += mean is null && Series.HasAnyIn(start, start + step) ? 1 : 0;
            values.Add(
                mean is not { } value ? null
                : Fact == SettlementFact.MeterReading ? Kilowatts.Round(value).Value
                : UsdPerMwh.Round(value).Value
            );
        }
        return new(date, values.ToImmutable(), partial);
    }

    /// <summary>Each whole value of some days, with its start.</summary>
    public IEnumerable<(Instant Start, decimal Value)> Values(Market market, IEnumerable<LocalDate> days) =>
        from date in days
        let start = market.Day(date).Start
        from one in On(market, date).Values.Index()
        where one.Item is not null
        select (start + (StepIn(market) * one.Index), one.Item!.Value);

    /// <summary>For a file that has nothing for the site.</summary>
    /// <param name="why">Follows the span that it covers.</param>
    public InputException Misses(string why) =>
        new($"{Series.Source} runs from {Series.Start.Text()} to {Series.End.Text()}, and {why}");
}
