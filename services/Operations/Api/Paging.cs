namespace Kilobid.Operations.Api;

/// <param name="Next">Give it as <c>after</c> for the next page; null on the last.</param>
internal sealed record Page<T>(ImmutableArray<T> Items, string? Next);

/// <summary>The query parameters of a list.</summary>
internal sealed record Paging
{
    public const int LargestPage = 1000;

    public int? Limit { get; set; }

    public string? After { get; set; }

    public int Size => (Limit ?? 100) is >= 1 and <= LargestPage and var size
        ? size
        : throw new InputException($"limit must be from 1 to {LargestPage}.");

    /// <summary>Of a list whose cursor is an id.</summary>
    public long? AfterId =>
        After is null ? null
        : long.TryParse(After, out var id) && id >= 0 ? id
        : throw new InputException("after must be the next of an earlier page, or an event's id.");

    /// <summary>A page of a list that is in memory, whose cursor is the key of its last item.</summary>
    public Page<T> Of<T>(IEnumerable<T> items, Func<T, string> key)
    {
        var some = items
            .OrderBy(key, StringComparer.Ordinal)
            .Where(item => string.CompareOrdinal(key(item), After) > 0)
            .Take(Size + 1)
            .ToArray();
        return new([.. some.Take(Size)], some.Length > Size ? key(some[Size - 1]) : null);
    }
}
