using Kilobid.Cli.Demo;

namespace Kilobid.Tests.Support;

/// <summary>A directory that goes with the test.</summary>
internal sealed class Scratch : IDisposable
{
    public string Directory { get; } = System.IO.Directory.CreateTempSubdirectory("kilobid-test-").FullName;

    public string this[string name] => Path.Combine(Directory, name);

    public string Write(string name, string text)
    {
        File.WriteAllText(this[name], text);
        return this[name];
    }

    public string Write(string name, byte[] bytes)
    {
        File.WriteAllBytes(this[name], bytes);
        return this[name];
    }

    /// <summary>The demo's site file and its series, usable through July and August 2025.</summary>
    public string Site() => SyntheticSite.Write(Directory);

    public void Edit(string name, Func<string, string> change) => Write(name, change(File.ReadAllText(this[name])));

    public void Dispose() => System.IO.Directory.Delete(Directory, recursive: true);
}
