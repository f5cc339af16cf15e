namespace Kilobid.Cli.Doctor;

internal enum Health
{
    Ok,

    /// <summary>Kilobid runs, but some command or option may not.</summary>
    Warning,
    Failed,
}

/// <summary>One thing that was looked at. Its words never hold a secret.</summary>
internal sealed record Check(string Name, Health Health, string Found, string? Remedy)
{
    public static Check Ok(string name, string found) => new(name, Health.Ok, found, null);

    public static Check Warning(string name, string found, string remedy) => new(name, Health.Warning, found, remedy);

    public static Check Failed(string name, string found, string remedy) => new(name, Health.Failed, found, remedy);
}
