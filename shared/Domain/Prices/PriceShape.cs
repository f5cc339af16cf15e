namespace Kilobid.Domain;

/// <summary>
/// What a day's day-ahead prices say of each of its real-time intervals. gap = (real-time price − base) / scale.
/// </summary>
public sealed class PriceShape
{
    /// <summary>How many classes each interval falls in.</summary>
    public const int Adjustments = 5;

    /// <summary>By hour; slot of the hour and slope; height in the day; quarter of the day and slot; level.</summary>
    public const int Classes = 24 + (Slots * 5) + 7 + (4 * Slots) + 7;

    private const int Slots = 12;

    // Keeps the scale from vanishing with the price.
    private const double LeastScaleUsdPerMwh = 8;
    private const double MemoryHours = 2;

    private static readonly double[] Slopes = [-0.08, -0.025, 0.025, 0.08];
    private static readonly double[] Heights = [-0.2, -0.1, 0, 0.1, 0.2, 0.4];

    private readonly ClockHours _clock;
    private readonly int _perHour;

    public PriceShape(Market market, MarketDay day, double[] dayAheadPrices)
    {
        (_clock, _perHour, DayAheadPrices) = (new(market, day), market.IntervalsPerHour, dayAheadPrices);
        (Day, Intervals, MeanPrice) = (day, day.Intervals, dayAheadPrices.Sum() / dayAheadPrices.Length);
    }

    public MarketDay Day { get; }

    public int Intervals { get; }

    /// <summary>USD/MWh by hour.</summary>
    public double[] DayAheadPrices { get; }

    public double MeanPrice { get; }

    /// <summary>Within ±0.5, so that one spike does not swamp a mean.</summary>
    public static double Squash(double gap) => gap / (1 + (2 * Math.Abs(gap)));

    public static double Unsquash(double squashed) => squashed / (1 - (2 * Math.Abs(squashed)));

    /// <summary>The weight of the newest gap in the running mean: 1 − exp(−τ / 2 h), as a ratio.</summary>
    public static double Smoothing(Market market) => market.IntervalHours / (MemoryHours + (market.IntervalHours / 2));

    public static double Scale(double basePrice) => Math.Abs(basePrice) + LeastScaleUsdPerMwh;

    /// <summary>The day-ahead price, joined by straight lines between the middles of the hours.</summary>
    public double Base(int interval)
    {
        var (hour, within) = Math.DivRem(interval, _perHour);
        var offset = ((within + 0.5) / _perHour) - 0.5;
        return At(hour) + (Math.Abs(offset) * (At(offset < 0 ? hour - 1 : hour + 1) - At(hour)));
    }

    public double Gap(int interval, double realTimePrice)
    {
        var basePrice = Base(interval);
        return (realTimePrice - basePrice) / Scale(basePrice);
    }

    /// <summary>Fills in the interval's classes, all but the last, which is <see cref="LevelClass"/>.</summary>
    public void Classify(int interval, Span<byte> classes)
    {
        var (hour, within) = Math.DivRem(interval, _perHour);
        var (clock, slot, price) = (_clock[hour], within * Slots / _perHour, At(hour));
        classes[0] = (byte)clock;
        classes[1] = (byte)(24 + (slot * 5) + Rank(Slopes, (At(hour + 1) - At(hour - 1)) / Scale(price)));
        classes[2] = (byte)(24 + (Slots * 5) + Rank(Heights, (price - MeanPrice) / Scale(MeanPrice)));
        classes[3] = (byte)(24 + (Slots * 5) + 7 + (clock / 6 * Slots) + slot);
    }

    public byte LevelClass(int interval, double[] levels) =>
        (byte)(Classes - 7 + Rank(levels, At(interval / _perHour)));

    private static int Rank(double[] edges, double value)
    {
        var rank = 0;
        while (rank < edges.Length && value >= edges[rank])
            rank++;
        return rank;
    }

    private double At(int hour) => DayAheadPrices[Math.Clamp(hour, 0, DayAheadPrices.Length - 1)];
}
