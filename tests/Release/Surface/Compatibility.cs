namespace Kilobid.Tests.Release;

/// <summary>What a program written against a release would notice. Additions are not among it.</summary>
internal static class Compatibility
{
    public static IEnumerable<string> Breaks(IEnumerable<Field> released, IEnumerable<Field> current)
    {
        var (before, now) = (released.ToDictionary(field => field.Path), current.ToDictionary(field => field.Path));
        foreach (var old in before.Values)
        {
            if (now.TryGetValue(old.Path, out var field))
            {
                foreach (var change in Changes(old, field))
                    yield return $"{old.Path}: {change}";
            }
            else if (old.Parent is null || now.ContainsKey(old.Parent) || !before.ContainsKey(old.Parent))
            {
                yield return $"{old.Path}: is gone";
            }
        }

        foreach (var added in now.Values.Where(field => !before.ContainsKey(field.Path)))
        {
            if (
                added is { Required: true, Parent: { } parent }
                && added.Flow.HasFlag(Flow.In)
                && before.ContainsKey(parent)
            )
            {
                yield return $"{added.Path}: is new and required";
            }
        }
    }

    private static IEnumerable<string> Changes(Field old, Field field)
    {
        var (isRead, isWritten) = (old.Flow.HasFlag(Flow.In), old.Flow.HasFlag(Flow.Out));
        if ((isRead && !Covers(field, old)) || (isWritten && !old.Kinds.Contains("any") && !Covers(old, field)))
            yield return $"was {string.Join('|', old.Kinds)}, and is {string.Join('|', field.Kinds)}";
        if (isRead && field.Required && !old.Required)
            yield return "has become required";
        if (isWritten && old.Required && !field.Required)
            yield return "has become optional";
        if (isRead && old.Values.IsEmpty && !field.Values.IsEmpty)
            yield return "has become a choice";
        foreach (var value in old.Values.Except(field.Values))
            yield return $"has lost {value}";
    }

    // "any" covers only itself here, because it is what a generator writes for a type that it does not understand.
    private static bool Covers(Field wider, Field narrower) =>
        narrower.Kinds.All(kind => wider.Kinds.Contains(kind) || (kind == "integer" && wider.Kinds.Contains("number")));
}
