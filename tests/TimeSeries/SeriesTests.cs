using Kilobid.TimeSeries;

namespace Kilobid.Tests.TimeSeries;

public sealed class SeriesTests
{
    private static readonly Instant Start = At("2019-07-01T14:00Z");

    [Fact]
    public void A_coarser_series_is_held_flat_and_a_finer_one_is_averaged_by_time()
    {
        var series = Series.Regular(SeriesKind.Load, "test", Start, Duration.FromMinutes(15), [10, 20, 30, 60]);
        Assert.Equal([10, 10, 10, 20], series.Resample(Start, Duration.FromMinutes(5), 4));
        Assert.Equal([30], series.Resample(Start, Duration.FromHours(1), 1));
        Assert.Equal([12.5, 25, 52.5], series.Resample(Start, Duration.FromMinutes(20), 3));
    }

    [Theory]
    [InlineData(3.99, 0)]
    [InlineData(4, 52.1088)]
    [InlineData(10, 814.2)]
    [InlineData(25, 814.2)]
    [InlineData(25.01, 0)]
    public void Wind_follows_the_cube_from_cut_in_and_is_flat_from_rated_to_cut_out(double speed, double kw) =>
        Assert.Equal(kw, new WindTurbine(1357, 1.2, 1, 4, 10, 25).PowerKw(speed), 6);

    [Fact]
    public void Solar_is_irradiance_times_area_and_efficiencies() =>
        Assert.Equal(108, new SolarArray(1000, 0.15, 0.9).PowerKw(800), 9);

    [Fact]
    public void Linear_interpolation_runs_from_each_value_to_the_next_and_holds_the_last()
    {
        var series = Series.Regular(SeriesKind.Load, "test", Start, Duration.FromMinutes(15), [10, 40]) with
        {
            Interpolation = Interpolation.Linear,
        };
        Assert.Equal([10, 20, 30, 40, 40, 40], series.Resample(Start, Duration.FromMinutes(5), 6));
    }

    [Theory]
    [InlineData("previous", 25, 25)]
    [InlineData("linear", 50, 75)]
    [InlineData("day-before", 2, 3)]
    [InlineData("zero", 0, 0)]
    public void A_gap_is_filled_as_asked_and_stays_on_record(string fill, double first, double second)
    {
        long[] hours = [.. Enumerable.Range(0, 26), 28];
        var series = new Series(
            SeriesKind.Load,
            "test",
            3600,
            [.. hours.Select(hour => hour * 3600)],
            [.. hours.Select(hour => hour == 28 ? 100.0 : hour)]
        );
        var filled = series.Filled(Spelling.Parse<Fill>(fill)!.Value);
        Assert.Equal([25, first, second, 100], filled.Values[25..].Select(value => Math.Round(value, 9)));
        Assert.Empty(filled.Gaps);
        Assert.Equal(2, filled.StepsIn(filled.FilledGaps, filled.Start, filled.End));
    }
}
