namespace Kilobid.Domain;

/// <summary>
/// At most one value for each interval of a day, filled in any order. Immutable; a change copies one small page, so a
/// day costs little to fold and to keep. The default is empty.
/// </summary>
public readonly struct Slots<T>
    where T : struct
{
    private const int PageSize = 16;
    private const int MostIntervals = 25 * 60;

    private readonly T?[]?[]? _pages;

    private Slots(T?[]?[] pages, int count) => (_pages, Count) = (pages, count);

    /// <summary>How many are filled.</summary>
    public int Count { get; }

    public T? this[int index] =>
        index >= 0 && index / PageSize < _pages?.Length ? _pages[index / PageSize]?[index % PageSize] : null;

    public Slots<T> With(int index, T value) => With(index, [value]);

    public Slots<T> With(int first, ReadOnlySpan<T> values)
    {
        if (first < 0 || first + values.Length > MostIntervals)
            throw new InputException($"Interval {first} is outside any market day. Count intervals from 0.");

        var pages = new T?[]?[Math.Max(_pages?.Length ?? 0, (first + values.Length + PageSize - 1) / PageSize)];
        _pages?.CopyTo(pages, 0);
        var count = Count;
        T?[] page = [];
        for (var index = first; index < first + values.Length; index++)
        {
            if (index == first || index % PageSize == 0)
                pages[index / PageSize] = page = (T?[]?)pages[index / PageSize]?.Clone() ?? new T?[PageSize];
            count += page[index % PageSize] is null ? 1 : 0;
            page[index % PageSize] = values[index - first];
        }

        return new(pages, count);
    }

    public bool HasFirst(int count)
    {
        if (Count < count)
            return false;
        for (var index = 0; index < count; index++)
        {
            if (this[index] is null)
                return false;
        }

        return true;
    }

    public T[] ToArray(int count, T missing)
    {
        var values = new T[count];
        for (var index = 0; index < count; index++)
            values[index] = this[index] ?? missing;
        return values;
    }
}
