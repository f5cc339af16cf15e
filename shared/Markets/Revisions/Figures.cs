namespace Kilobid.Markets;

/// <summary>A price in USD/MWh or a reading in kW, as it was given once.</summary>
public readonly record struct Figure(decimal Value, Firmness Status, Instant KnownAt, string? Source = null)
{
    /// <summary>The firmer stands, and then the later. The rest only breaks a tie, so that arrival never decides.</summary>
    public static Comparer<Figure> Rank { get; } =
        Comparer<Figure>.Create((a, b) =>
            (a.Status, a.KnownAt, a.Value).CompareTo((b.Status, b.KnownAt, b.Value)) is not 0 and var order
                ? order
                : string.CompareOrdinal(a.Source, b.Source)
        );

    public bool Outranks(Figure other) => Rank.Compare(this, other) > 0;
}

/// <summary>Every figure given for the hours or intervals of a day, and which of each one's stands.</summary>
public readonly record struct Figures
{
    private const int MostIntervals = 25 * 60;
    private const int MostSourceChars = 200;

    private Slots<Figure> Standing { get; init; }
    private ImmutableHashSet<(int, Figure)>? Outranked { get; init; }

    public Figure? this[int index] => Standing[index];

    public UsdPerMwh? Price(int index) => Standing[index] is { } price ? new(price.Value) : null;

    public Kilowatts? Power(int index) => Standing[index] is { } power ? new(power.Value) : null;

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
        given
            .Where(one => one.Index is >= 0 and < MostIntervals)
            .Aggregate(this, (figures, one) => figures.With(one.Index, one.Figure));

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
