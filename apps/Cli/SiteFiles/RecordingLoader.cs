using System.Collections.Concurrent;
using Kilobid.Forecasting.Decisions;
using Kilobid.TimeSeries;

namespace Kilobid.Cli.SiteFiles;

/// <summary>Turns site files into recordings. A series that several sites share is read once.</summary>
internal sealed class RecordingLoader
{
    private readonly ConcurrentDictionary<(string Path, SeriesKind Kind), Lazy<Task<Series>>> _series = new();

    public async Task<Recording> LoadAsync(SiteFile file, DateInterval period)
    {
        var reading = file
            .Paths.Select(pair =>
                _series
                    .GetOrAdd((Path.GetFullPath(pair.Value), pair.Key), _ =>
                        new(() => Task.Run(() => SeriesFile.Read(pair.Value, pair.Key)))
                    )
                    .Value
            )
            .ToArray();

        // One by one, so that of several faults the same is always the one reported.
        var series = new Dictionary<SeriesKind, Series>();
        foreach (var read in reading)
            series[(await read).Kind] = await read;
        return RecordingBuilder.Build(file.Site, period, ForecastRules.NeedsOf(file.Site), series);
    }
}
