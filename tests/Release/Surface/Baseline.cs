namespace Kilobid.Tests.Release;

/// <summary>The files in Baselines, which hold what was released. No test writes them.</summary>
internal static class Baseline
{
    public static Field[] Read(string name) =>
        [
            .. File.ReadLines(Path.Combine(Checkout.Root, "tests", "Release", "Baselines", $"{name}.tsv"))
                .Select(Field.Parse),
        ];

    public static void AssertKept(string name, IEnumerable<Field> fields)
    {
        // Written first, so that a failure can be diffed, and so that the next release has its baselines.
        var current = fields.OrderBy(field => field.Path, StringComparer.Ordinal).ToArray();
        var directory = Directory.CreateDirectory(Path.Combine(Checkout.Root, "artifacts", "surface"));
        File.WriteAllLines(Path.Combine(directory.FullName, $"{name}.tsv"), current.Select(field => $"{field}"));

        var released = Read(name);
        Assert.NotEmpty(released);
        var breaks = Compatibility.Breaks(released, current).ToArray();
        Assert.True(
            breaks.Length == 0,
            $"This breaks programs written against the release. Mend the code, not {name}.tsv:\n{string.Join('\n', breaks)}"
        );
    }
}
