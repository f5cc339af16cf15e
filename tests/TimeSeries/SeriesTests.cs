using System.Text;
using Kilobid.TimeSeries;

namespace Kilobid.Tests.TimeSeries;

public sealed class SeriesTests : IDisposable
{
    private const string Header = "interval_start,kw\n";

    private static readonly Instant Start = At("2019-07-01T14:00Z");

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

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

    [Theory]
    [InlineData("utf-8", "Interval_Start, KW\r\n2019-07-01T14:00Z, 1.5\r\n\r\n,\r\n\"2019-07-01T14:05Z\",\"2\"")]
    [InlineData("utf-16", "# a note\ninterval_start,kw\n2019-07-01T10:00-04:00,1.5\n2019-07-01 14:05:00Z,2e0\n")]
    [InlineData("utf-8", "kw;note;interval_start;\n1.5;\"a;b\";2019-07-01T14:00Z;\n2;;2019-07-01T14:05Z;\n")]
    [InlineData("utf-8", "interval_start\tkw\n2019-07-01T14:00Z\t1.5\n2019-07-01T14:05Z\t2\n")]
    public void Marks_padding_quotes_separators_and_offsets_change_nothing(string encoding, string text)
    {
        File.WriteAllText(_scratch["load.csv"], text, Encoding.GetEncoding(encoding));
        Assert.Equal(
            [(Start, 1.5), (Start + Duration.FromMinutes(5), 2)],
            SeriesFile.Read(_scratch["load.csv"], SeriesKind.Load).Rows
        );
    }

    [Theory]
    [InlineData("", "fewer than two rows")]
    [InlineData("interval_start,usd_per_mwh\n", "line 1: the header is 'interval_start,usd_per_mwh'")]
    [InlineData(Header + "2019-07-01T14:00,1\n", "line 2: '2019-07-01T14:00' is not a time with an offset")]
    [InlineData(Header + "2019-02-30T14:00Z,1\n", "line 2: '2019-02-30T14:00Z' is not a time")]
    [InlineData(Header + "2019-07-01T14:00Z,1,234\n", "line 2: there are 3 cells")]
    [InlineData(Header + "2019-07-01T14:00Z,\n", "line 2: the load for 2019-07-01T14:00Z is ''")]
    [InlineData(
        Header + "2019-07-01T14:00Z,1\n2019-07-01T14:05Z,NaN\n",
        "line 3: the load for 2019-07-01T14:05Z is 'NaN'"
    )]
    [InlineData(
        Header + "2019-07-01T14:00Z,1\n2019-07-01T14:05Z,Infinity\n",
        "line 3: the load for 2019-07-01T14:05Z is 'Infinity'"
    )]
    [InlineData(Header + "2019-07-01T14:00Z,1\n2019-07-01T14:00Z,2\n", "line 3: 2019-07-01T14:00Z is also on line 2")]
    [InlineData(Header + "2019-07-01T14:05Z,1\n2019-07-01T14:00Z,2\n", "oldest first")]
    [InlineData(
        Header + "2019-07-01T14:00Z,1\n2019-07-01T14:05Z,1\n2019-07-01T14:10Z,1\n2019-07-01T14:12Z,1\n",
        "line 5: 2019-07-01T14:12Z is off"
    )]
    public void A_wrong_file_is_refused_with_its_name_and_line(string text, string message)
    {
        var refusal = Assert
            .Throws<InputException>(() => SeriesFile.Read(_scratch.Write("load.csv", text), SeriesKind.Load))
            .Message;
        Assert.Contains("load.csv", refusal);
        Assert.Contains(message, refusal);
    }
}
