namespace Kilobid.DataFiles;

/// <summary>NYISO's real-time prices: each is stamped at its end, and a dispatch may be shorter or longer than usual.</summary>
/// <param name="Usual">The usual length of a dispatch, in seconds.</param>
internal sealed record DispatchStamps(Part Part, SeriesOptions Options, int Usual, Action<string> Warn)
{
    private const int Five = 300;
    private const int Quarter = 900;
    private const int Hour = 3600;

    // With more long distances than one in so many rows, the file is a choice of rows, as corrections are.
    private const int RowsPerLongDispatch = 20;

    /// <param name="local">For each row, seconds since 1970 on its own clock.</param>
    /// <returns>Null if the rows are not dispatches, as hourly ones are not.</returns>
    public static DispatchStamps? Of(Part part, SeriesOptions options, long[] local, Action<string> warn)
    {
        if (!part.Publisher.RealTimeStampsAreEnds || options.Stamps == Stamps.Start)
        {
            return null;
        }

        bool Names(string words) => part.Table.Header.Any(column => column.Has(words));
        var (isDayAhead, isNamed) = (options.Kind.IsHourly, Names("rtd rtc"));
        if (!isNamed && local.All(at => at % Hour == 0))
        {
            // Hourly and five-minute files have the same header.
            if (isDayAhead || Names("hour twi dam") || options.Minutes >= 60)
            {
                return null;
            }

            if (options.Minutes is null)
            {
                return HasDistance(local, Hour) ? null : throw Doubt("may begin an hour or end five minutes", "60");
            }
        }

        if (isDayAhead && options.Column is null)
        {
            throw new InputException(
                $"{part.Source} holds five-minute real-time prices, and the day-ahead price was asked for. Check that this is the right file."
            );
        }

        var isOnQuarters = !isNamed && local.All(at => at % Quarter == 0);
        if (isOnQuarters && options.Minutes is null && HasDistance(local, Quarter))
        {
            throw Doubt("and the other stamps may each end five minutes or fifteen", "15");
        }

        var isQuarterly = (Names("rtc") && !Names("rtd")) || (isOnQuarters && options.Minutes == 15);
        return new(part, options, isQuarterly ? Quarter : Five, warn);

        InputException Doubt(string what, string minutes) =>
            part.Fault(
                part.Rows[0].Line,
                $"{part.Rows[0].Time.Stamp} {what}. Give {options.SpellEither("minutes", "5", minutes)}."
            );
    }

    /// <param name="rows">In the order of their instants.</param>
    public int[] WithoutLookAhead(int[] rows, long[] at)
    {
        var actual = rows.Length;
        while (
            actual > 1 && at[rows[actual - 1]] % Quarter == 0 && at[rows[actual - 1]] - at[rows[actual - 2]] == Quarter
        )
        {
            actual--;
        }

        // Look-ahead prices follow a run of actual ones. After none, or after scattered ones, they are actual too.
        var far = Enumerable
            .Range(0, actual)
            .Count(n => n > 0 && n < actual - 1 && at[rows[n]] - at[rows[n - 1]] > Five);
        if (Usual != Five || actual == rows.Length || actual == 1 || 2 * far > actual - 2)
        {
            return rows;
        }

        // The first look-ahead price may follow the last actual one by five minutes, and so cannot be told from one.
        Warn(
            $"{Part.Source} ends with 15-minute look-ahead prices. They are left out, with the one before them, from {Instant.FromUnixTimeSeconds(at[rows[actual - 1]]).Text()}."
        );
        return rows[..(actual - 1)];
    }

    /// <summary>Each price holds since the stamp before, unless that is so long ago that rows must be missing.</summary>
    /// <param name="ends">In order.</param>
    public int[] Lengths(long[] ends)
    {
        var far = ends.Zip(ends.Skip(1)).Count(pair => pair.Second - pair.First > Usual);
        var longest =
            far * RowsPerLongDispatch <= ends.Length ? Quarter
            : Options.Minutes is null ? Math.Min(Quarter, (2 * Usual) - 1)
            : Usual;
        var lengths = new int[ends.Length];
        for (var n = 0; n < ends.Length; n++)
        {
            var distance = n > 0 ? ends[n] - ends[n - 1] : long.MaxValue;
            lengths[n] =
                distance == 0 ? lengths[n - 1]
                : distance <= longest ? (int)distance
                : (int)((ends[n] - 1) % Usual) + 1;
            if (lengths[n] > Usual)
            {
                Warn(
                    $"{Part.Source}: the price that ends at {Instant.FromUnixTimeSeconds(ends[n]).Text()} is held over the {lengths[n] / 60.0:0.#} minutes since the one before. "
                        + "Check that no row is missing."
                );
            }
        }
        return lengths;
    }

    private static bool HasDistance(long[] local, int seconds) =>
        local.Intersect(local.Select(at => at + seconds)).Any();
}
