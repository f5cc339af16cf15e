namespace Kilobid.Tests.Release;

/// <summary>Who writes a field, which decides the changes that are safe.</summary>
[Flags]
internal enum Flow
{
    /// <summary>Users write it, or have it stored, and Kilobid must go on reading it.</summary>
    In = 1,

    /// <summary>Kilobid writes it, and users' programs must go on reading it.</summary>
    Out = 2,
    Both = In | Out,
}

/// <summary>One thing that a user's program can rely on: a command, an option, a route, a JSON field or a name.</summary>
internal sealed record Field(Flow Flow, string Path, params ImmutableArray<string> Kinds)
{
    public const string Separator = " > ";

    /// <summary>Whether it is there whenever its parent is.</summary>
    public bool Required { get; init; }

    /// <summary>Its choices, if it has only a few.</summary>
    public ImmutableArray<string> Values { get; init; } = [];

    public string? Parent =>
        Path.LastIndexOf(Separator, StringComparison.Ordinal) is > 0 and var at ? Path[..at] : null;

    public static string Join(params string[] parts) => string.Join(Separator, parts);

    public static Field Parse(string line)
    {
        var cells = line.Split('\t');
        return new(Enum.Parse<Flow>(cells[0], ignoreCase: true), cells[1], [.. cells[2].Split('|')])
        {
            Required = cells[3] == "required",
            Values = cells.Length > 4 ? [.. cells[4].Split('|')] : [],
        };
    }

    public override string ToString() =>
        string.Join(
                '\t',
                $"{Flow}".ToLowerInvariant(),
                Path,
                List(Kinds),
                Required ? "required" : "optional",
                List(Values)
            )
            .TrimEnd('\t');

    private static string List(IEnumerable<string> words) =>
        string.Join('|', words.Distinct().Order(StringComparer.Ordinal));
}
