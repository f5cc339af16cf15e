using Kilobid.Forecasting.Decisions;

namespace Kilobid.Tests.Forecasting;

public sealed class HourlyRegressionTests
{
    [Fact]
    public void Least_squares_finds_each_hours_own_line_and_leaves_out_missing_targets()
    {
        // y = 3 + hour × x, on seven days so that the last batch is not full.
        var examples = Enumerable
            .Range(0, 7)
            .Select(x => new Example(
                [.. Repeat(1.0, 24), .. Repeat((double)x, 24)],
                [.. Enumerable.Range(0, 24).Select(hour => x == 2 ? double.NaN : 3 + (hour * x))]
            ));
        var coefficients = new HourlyRegression(Ridge: 1e-9, Neighbour: 0).Fit([.. examples]);
        Assert.All(coefficients[..24], constant => Assert.Equal(3, constant, 1e-6));
        Assert.All(coefficients[24..].Index(), slope => Assert.Equal(slope.Index, slope.Item, 1e-6));
    }

    [Theory] // Four days of 10 and one of 1010.
    [InlineData(1, 210)]
    [InlineData(20, 10)]
    public void One_pass_gives_the_mean_and_many_the_median(int passes, double expected)
    {
        var regression = new HourlyRegression(Ridge: 1e-9, Neighbour: 0.5) { Passes = passes, SmallError = 0.01 };
        double[] targets = [1010, 10, 10, 10, 10];
        var coefficients = regression.Fit([.. targets.Select(y => new Example(Repeat(1.0, 24), Repeat(y, 24)))]);
        Assert.All(coefficients, constant => Assert.Equal(expected, constant, 0.01));
    }
}
