namespace Kilobid.Contracts;

/// <summary>A list as a record's field, so that records with the same items are equal.</summary>
internal readonly record struct Sequence<T>(ImmutableArray<T>? Items)
{
    public bool Equals(Sequence<T> other) => (Items ?? []).SequenceEqual(other.Items ?? []);

    public override int GetHashCode() => Items?.Length ?? 0;
}
