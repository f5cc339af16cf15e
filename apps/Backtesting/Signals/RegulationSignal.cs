using System.Numerics;
using Kilobid.DataFiles;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.TimeSeries;

namespace Kilobid.Backtesting.Signals;

/// <summary>The share of a regulation award that is called on at each tick. Positive calls up.</summary>
internal sealed class RegulationSignal
{
    private const string Cleaning = "kilobid series FILE --kind regulation-signal --format csv";

    private readonly Series _series;
    private readonly long _repeatSeconds;

    /// <exception cref="InputException">The series neither covers the period nor can be repeated.</exception>
    public RegulationSignal(Series series, Market market, DateInterval period)
    {
        var (from, to) = (market.Day(period.Start).Start, market.Day(period.End).End);
        IsRepeated = from < series.Start || to > series.End;
        if (IsRepeated)
            (from, to) = (series.Start, series.Start + Duration.FromDays((series.End - series.Start).Days));
        if (from == to)
        {
            throw new InputException(
                $"{series.Source} runs from {series.Start} to {series.End}, which does not cover {period.Text()}. "
                    + "Give at least 24 hours of the signal, which are then repeated."
            );
        }

        if (series.Gaps.Where(gap => gap.Start < to && gap.End > from).ToArray() is [var first, ..])
        {
            throw new InputException(
                $"{series.Source} has no regulation signal from {first.Start} to {first.End}. Add the missing rows, "
                    + $"or write a filled copy with {Cleaning} --fill previous."
            );
        }

        _series = series.Between(from, to);
        _repeatSeconds = _series.Values.Length * series.StepSeconds;
        TickSeconds = (int)BigInteger.GreatestCommonDivisor(series.StepSeconds, market.RealTimeMinutes * 60);
        var changes = _series.Values.Zip(_series.Values.Skip(1), (before, after) => Math.Abs(after - before));
        MileagePerHour = changes.Sum() * 3600 / _repeatSeconds;
    }

    /// <summary>The series' step, or a part of it if an interval is no whole number of steps.</summary>
    public int TickSeconds { get; }

    /// <summary>Whether it does not cover the period, so that its whole days are played over and over.</summary>
    public bool IsRepeated { get; }

    /// <summary>Σ |change| in an hour, on average.</summary>
    public double MileagePerHour { get; }

    public ImmutableArray<string> Warnings { get; private set; } = [];

    /// <summary>Null unless it is repeated.</summary>
    public string? RepeatNote =>
        IsRepeated
            ? $"{Path.GetFileName(_series.Source)} does not cover these days, so its {_repeatSeconds / 3600} hours "
                + $"from {_series.Start.Text()} are repeated by time of day, in UTC."
            : null;

    /// <exception cref="InputException">The site has no use for a signal, or the file is not one.</exception>
    public static RegulationSignal Read(string path, Site site, DateInterval period)
    {
        if (!site.Products.Any(product => product.DeployedShare > 0))
        {
            throw new InputException(
                $"{site.Name} sells no product with a deployedShare above zero, so nothing would follow {path}. "
                    + "List one in ancillaryServices, with a strategy that uses the battery, or leave the signal out."
            );
        }

        SeriesReading reading;
        try
        {
            reading = new SeriesSource(path, new(SeriesKind.RegulationSignal)).Read();
        }
        catch (InputException fault) when (fault.Message.Contains(" --", StringComparison.Ordinal))
        {
            throw new InputException(
                $"{fault.Message} That is an option of {Cleaning}, which writes a clean copy to give here."
            );
        }

        var signal = new RegulationSignal(reading.Series, site.Market, period);
        signal.Warnings = signal.RepeatNote is { } note ? reading.Warnings.Add(note) : reading.Warnings;
        return signal;
    }

    /// <param name="time">In seconds since 1970, as for the next.</param>
    public bool Has(long time) => IsRepeated || time >= _series.Stamps[0];

    public double At(long time)
    {
        var into = (time - _series.Stamps[0]) % _repeatSeconds;
        return _series.Values[(into < 0 ? into + _repeatSeconds : into) / _series.StepSeconds];
    }
}
