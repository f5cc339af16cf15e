using Kilobid.Backtesting;
using Kilobid.Cli.Demo;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.TimeSeries;
using NodaTime.Text;

namespace Kilobid.Benchmarks;

/// <summary>The site and the days that are measured.</summary>
internal sealed class Subject : IDisposable
{
    public Subject(string[] arguments) =>
        (Path, Period) = arguments is [var site, var from, var to]
            ? (site, new DateInterval(LocalDatePattern.Iso.Parse(from).Value, LocalDatePattern.Iso.Parse(to).Value))
            : (SyntheticSite.Write(Scratch), SyntheticSite.UsableDays);

    public static Subject Current { get; set; } = null!;

    /// <summary>The directory of the published programs.</summary>
    public static string Programs =>
        Environment.GetEnvironmentVariable("KILOBID_PROGRAMS")
        ?? throw new InvalidOperationException("Use benchmarks/run.sh.");

    public string Scratch { get; } = Directory.CreateTempSubdirectory("kilobid-benchmark-").FullName;

    public string Path { get; }

    public DateInterval Period { get; }

    public Recording Load(string strategy = "receding-horizon") =>
        new RecordingLoader()
            .LoadAsync(SiteFile.From(SiteSettings.Read(Path).With($"strategy={strategy}", "benchmark")), Period)
            .GetAwaiter()
            .GetResult();

    public void Dispose() => Directory.Delete(Scratch, recursive: true);
}
