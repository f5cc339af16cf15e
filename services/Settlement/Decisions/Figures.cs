namespace Kilobid.Settlement.Decisions;

/// <summary>A price in USD/MWh or a reading in kW, as it was given once.</summary>
internal readonly record struct Figure(decimal Value, Firmness Status, Instant KnownAt, string? Source = null)
{
    /// <summary>The last two only break a tie, so that the order of arrival never decides.</summary>
    public bool Outranks(Figure other) =>
        (
            Status != other.Status ? Status.CompareTo(other.Status)
            : KnownAt != other.KnownAt ? KnownAt.CompareTo(other.KnownAt)
            : Value != other.Value ? Value.CompareTo(other.Value)
            : string.CompareOrdinal(Source, other.Source)
        ) > 0;
}

/// <summary>Every figure given for the hours or intervals of a day, and which of each one's stands.</summary>
internal readonly record struct Figures
{
    private const int MostIntervals = 25 * 60;
    private const int MostSourceChars = 200;

    private Slots<Figure> Standing { get; init; }
    private ImmutableHashSet<(int, Figure)>? Outranked { get; init; }

    public Figure? this[int index] => Standing[index];

    public bool HasFirst(int count) => Standing.HasFirst(count);

    /// <summary>Whether any of them is not a repeat.</summary>
    /// <param name="most">The largest size that is believable.</param>
    /// <exception cref="InputException">One is outside any day, or beyond belief.</exception>
    public bool Lacks(IEnumerable<(int Index, Figure Figure)> given, decimal most)
    {
        var lacks = false;
        foreach (var (index, figure) in given)
        {
            if (index is < 0 or >= MostIntervals)
                throw new InputException($"Interval {index} is outside any market day. Count intervals from 0.");
            if (Math.Abs(figure.Value) > most)
            {
                throw new InputException(
                    $"The value for interval {index} is {figure.Value}, beyond ±{most:N0}. Check its unit."
                );
            }

            if (figure.Source?.Length > MostSourceChars)
                throw new InputException($"The source is longer than {MostSourceChars} characters. Shorten it.");
            lacks |= Standing[index] != figure && Outranked?.Contains((index, figure)) != true;
        }
        return lacks;
    }

    public Figures With(IEnumerable<(int Index, Figure Figure)> given) =>
        given.Aggregate(this, (figures, one) => figures.With(one.Index, one.Figure));

    private Figures With(int index, Figure figure) =>
        Standing[index] switch
        {
            null => this with { Standing = Standing.With(index, figure) },
            { } old when figure.Outranks(old) => new()
            {
                Standing = Standing.With(index, figure),
                Outranked = (Outranked ?? []).Add((index, old)),
            },
            _ => this with { Outranked = (Outranked ?? []).Add((index, figure)) },
        };
}

/// <summary>The figures that an event gives.</summary>
internal readonly record struct GivenFigures(SettlementFact Fact, Instant KnownAt, (int Index, Figure Figure)[] Figures)
{
    public static GivenFigures? Of(object fact) =>
        fact switch
        {
            MeterNoted read => new(
                SettlementFact.MeterReading,
                read.KnownAt,
                [(read.Interval, new(read.MeteredKw.Value, read.Status, read.KnownAt))]
            ),
            RealTimePricePublished price => new(
                SettlementFact.RealTimePrice,
                price.KnownAt,
                [(price.Interval.Index, new(price.PriceUsdPerMwh.Value, price.Status, price.KnownAt))]
            ),
            DayAheadPricesPublished day => new(
                SettlementFact.DayAheadPrice,
                day.KnownAt,
                [
                    .. day.PricesUsdPerMwh.Select(
                        (price, hour) => (hour, new Figure(price.Value, day.Status, day.KnownAt))
                    ),
                ]
            ),
            MeterRevised meter => new(
                SettlementFact.MeterReading,
                meter.KnownAt,
                [
                    .. meter.Readings.Select(one =>
                        (one.Index, new Figure(one.MeteredKw.Value, meter.Status, meter.KnownAt, meter.Source))
                    ),
                ]
            ),
            PricesRevised prices => new(
                prices.Market == PriceMarket.DayAhead ? SettlementFact.DayAheadPrice : SettlementFact.RealTimePrice,
                prices.KnownAt,
                [
                    .. prices.Prices.Select(one =>
                        (one.Index, new Figure(one.PriceUsdPerMwh.Value, prices.Status, prices.KnownAt, prices.Source))
                    ),
                ]
            ),
            _ => null,
        };
}
