namespace Kilobid.Output;

public static class DayRanges
{
    private const int MostShown = 5;

    /// <summary>Days in order, as "2017-07-01 to 2017-07-04, 2017-07-09".</summary>
    public static string Text(IEnumerable<LocalDate> days)
    {
        var ranges = new List<DateInterval>();
        foreach (var day in days)
        {
            if (ranges.Count > 0 && ranges[^1].End.PlusDays(1) == day)
                ranges[^1] = new(ranges[^1].Start, day);
            else
                ranges.Add(new(day, day));
        }

        return string.Join(", ", ranges.Take(MostShown).Select(range => range.Text()))
            + (ranges.Count > MostShown ? " and more" : "");
    }
}
