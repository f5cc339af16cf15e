namespace Kilobid.Tests.Contracts;

public sealed class MarketTests
{
    [Theory]
    [InlineData(3, 10, 23, 276, "2019-03-10T05:00Z", "2019-03-11T04:00Z")]
    [InlineData(7, 1, 24, 288, "2019-07-01T04:00Z", "2019-07-02T04:00Z")]
    [InlineData(11, 3, 25, 300, "2019-11-03T04:00Z", "2019-11-04T05:00Z")]
    public void A_day_runs_from_local_midnight_to_local_midnight(
        int month,
        int date,
        int hours,
        int intervals,
        string start,
        string end
    )
    {
        var day = NewYork.Day(new(2019, month, date));
        Assert.Equal((hours, intervals, At(start), At(end)), (day.Hours, day.Intervals, day.Start, day.End));
    }

    [Theory]
    [InlineData(0, "2019-07-01T18:00Z")]
    [InlineData(220, "2019-07-01T18:00Z")]
    [InlineData(299, "2019-07-01T18:00Z")]
    [InlineData(300, "2019-07-01T18:05Z")]
    public void The_running_interval_is_the_one_that_has_started(int secondsPast, string start) =>
        Assert.Equal(At(start), NewYork.IntervalAt(At("2019-07-01T18:00Z") + Duration.FromSeconds(secondsPast)).Start);

    [Fact]
    public void The_gate_closes_by_the_local_clock_on_the_day_before()
    {
        Assert.Equal(At("2019-03-09T10:00Z"), NewYork.GateCloses(SpringForward));
        Assert.Equal(At("2019-03-10T09:00Z"), NewYork.GateCloses(SpringForward.PlusDays(1)));
    }

    [Fact]
    public void A_skipped_clock_hour_takes_the_one_before_and_a_doubled_one_takes_both()
    {
        var (spring, autumn) = (
            new ClockHours(NewYork, NewYork.Day(SpringForward)),
            new ClockHours(NewYork, NewYork.Day(FallBack))
        );
        Assert.Equal([(1, 1), (1, 1), (2, 2)], [spring.Find(1), spring.Find(2), spring.Find(3)]);
        Assert.Equal([(0, 0), (1, 2), (3, 3)], [autumn.Find(0), autumn.Find(1), autumn.Find(2)]);
    }

    [Fact]
    public void An_interval_whose_index_and_start_disagree_is_refused() =>
        Assert.Throws<InputException>(() => NewYork.Day(July1).Require(new(July1, 3, At("2019-07-01T04:00Z"))));
}
