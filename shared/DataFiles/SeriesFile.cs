using Kilobid.TimeSeries;

namespace Kilobid.DataFiles;

/// <summary>A series, and how its files were understood.</summary>
/// <param name="Zone">Of stamps that had no offset; null if all had one.</param>
/// <param name="IsStepStated">False if the step was found from the distance between rows.</param>
/// <param name="Repeats">Rows that only repeated another, or were superseded by one.</param>
/// <param name="Resolution">What the last decimal place that the files write is worth, in the series' unit.</param>
public sealed record SeriesReading(
    Series Series,
    string Format,
    string? Location,
    string Column,
    string Unit,
    DateTimeZone? Zone,
    Stamps Stamps,
    bool IsStepStated,
    int Repeats,
    double Resolution,
    ImmutableArray<string> Warnings
);

/// <summary>Reads a series from files as publishers write them and people save them.</summary>
public sealed class SeriesFile
{
    /// <summary>Part of the refusal of a download that is sound and empty.</summary>
    public const string NotPublished = "it is a reply with no rows, as when the period is not published yet";

    private const int MostWarnings = 20;

    private readonly SeriesOptions _options;
    private readonly Locations _locations;
    private readonly List<Part> _parts = [];

    // The parts whose rows are void if the wanted location turns up elsewhere.
    private readonly List<Part> _located = [];
    private readonly List<string> _warnings = [];
    private bool _lacksColumn;

    private SeriesFile(SeriesOptions options) => (_options, _locations) = (options, new(options));

    /// <param name="source">What to call the files together.</param>
    /// <exception cref="InputException">A file is missing, or something in it is wrong or in doubt.</exception>
    public static SeriesReading Read(string source, IEnumerable<string> paths, SeriesOptions options) =>
        ReadIfThere(source, paths, options with { IsOptional = false })!;

    public static SeriesReading Read(string source, byte[] download, SeriesOptions options)
    {
        var file = new SeriesFile(options);
        file.Open(source, download);
        return file.Join(source);
    }

    /// <returns>Null if the series is optional and no column is named like it.</returns>
    public static SeriesReading? ReadIfThere(string source, IEnumerable<string> paths, SeriesOptions options)
    {
        var file = new SeriesFile(options);
        foreach (var path in paths)
            file.Open(path);
        return file._lacksColumn && file._parts.Count == 0 ? null : file.Join(source);
    }

    private void Open(string path, byte[]? download = null)
    {
        var (tables, passed) = (0, new List<Grid>());
        try
        {
            new Container(path, TakeOrPass).Open(download);
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            var remedy = _options.Recheck("path");
            throw new InputException($"The {_options.Kind.Name} file {path} does not exist. {remedy}");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"The {_options.Kind.Name} file {path} cannot be read: {e.Message} Check the path and its permissions."
            );
        }
        if (tables == 0)
        {
            throw new InputException(
                $"{passed.FirstOrDefault()?.Source ?? path} holds no {_options.Kind.Name}: {passed.FirstOrDefault()?.Emptiness ?? "it is empty"}. "
                    + $"Download it again, or give a table such as interval_start,{_options.Kind.Column} with a row for each interval."
            );
        }

        // A workbook's notes and empty sheets are no news.
        foreach (var grid in passed.Where(grid => grid.Sheet is null))
            Warn($"{grid.Source} is passed over: {grid.Emptiness}.");

        void TakeOrPass(Grid grid)
        {
            if (Take(grid))
                tables++;
            else
                passed.Add(grid with { Emptiness = HeaderFinder.WhyNone(grid), Views = [] });
        }
    }

    private bool Take(Grid grid)
    {
        if (HeaderFinder.Find(grid) is not var (table, clock))
            return false;
        var publisher = Publisher.Of(table);
        if (new ValueFinder(table, clock, publisher, _options, Warn).Find() is not { } value)
            return _lacksColumn = true;
        var length = table.Beside(
            value.First,
            table.Header.Where(column =>
                column.Is("interval intervallength duration seconds minutes durationseconds durationminutes")
                && table.Mostly(column, cell => Clock.SecondsIn(cell, column) > 0)
            )
        );
        var part = new Part(table, clock with { Length = length }, publisher, value, []);
        var reader = new TableReader(part, _options, _locations, Warn);
        _parts.Add(part);
        if (reader.HasLocations || grid.Sheet is not null)
            _located.Add(part);
        reader.Read(startOver: () => _located.ForEach(earlier => earlier.Rows.Clear()));
        if (_locations.IsMatched && !reader.HasLocations && grid.Sheet is not null)
            part.Rows.Clear();
        return true;
    }

    private SeriesReading Join(string source)
    {
        _locations.RequireOne(source, Warn);
        var parts = _parts.Where(part => part.Rows.Exists(row => !row.IsBlank)).ToArray();
        if (parts.Length == 0)
        {
            throw new InputException(
                $"{source} has no value of {_options.Kind.Name} in any row. "
                    + $"Download it again, or name another column with {_options.SpellColumn()}."
            );
        }

        var location = _locations.Taken ?? parts[0].Value.Location;
        if (location is null && _options.Location is { } asked)
            Warn($"{source} names no location, so it cannot be checked that it is {asked}.");

        foreach (var part in parts)
        {
            if (part.Rows.FindIndex(row => row.IsBlank) is >= 0 and var blank)
            {
                Warn(
                    $"{part.At(part.Rows[blank].Line)} has no {_options.Kind.Name}. "
                        + $"Such rows count as missing: {part.Rows.Count(row => row.IsBlank):N0} in all."
                );
            }
        }

        var orders = Conventions.DateOrders(parts, _options, Warn);
        var timings = Array.ConvertAll(parts, part => new Timing(part, orders(part), _options, Warn));
        var readings = new List<Reading>();
        foreach (var (i, timing) in timings.Index())
            timing.AddTo(readings, i);
        if (readings.Count == 0)
            throw new InputException($"{source} has no actual value of {_options.Kind.Name}. Download it again.");
        var merger = new Merger(parts, _options, Warn);
        var series = merger.Merge(source, readings, timings.Min(timing => timing.Step));

        var unit = parts[0].Units[0];
        return new(
            series.Filled(_options.Fill) with
            {
                Interpolation = _options.Interpolation,
            },
            string.Join(", ", parts.Select(part => part.Publisher.Name).Distinct()),
            location,
            parts[0].Value.Label,
            unit.Name,
            timings[0].Zone,
            timings[0].Stamps,
            timings.All(timing => timing.IsStepStated),
            merger.Repeats,
            LastPlace(parts[0]) * unit.Scale * (unit.IsAmount ? 3600.0 / series.StepSeconds : 1),
            [.. _warnings]
        );
    }

    private double LastPlace(Part part)
    {
        var mark = Conventions.DecimalMarkOf(part, _options);
        var values = part.Rows.Where(row => !row.IsBlank).Take(500).Select(row => row.With(mark)).ToArray();
        bool AreEnough(int places) => values.All(value => Math.Abs(Math.Round(value, places) - value) < 1e-11);
        return Math.Pow(10, -Enumerable.Range(0, 9).FirstOrDefault(AreEnough, 9));
    }

    private void Warn(string warning)
    {
        if (_warnings.Count <= MostWarnings && !_warnings.Contains(warning))
        {
            _warnings.Add(
                _warnings.Count < MostWarnings ? warning : $"There are more warnings about the {_options.Kind.Name}."
            );
        }
    }
}
