namespace Kilobid.Tests.LocalHost;

/// <summary>What reaches the battery under an operator's hand, and what is said when nothing does.</summary>
[Collection(nameof(Servers))]
public sealed class OverrideTests(Servers servers) : IAsyncLifetime
{
    private static readonly MarketDay Day = NewYork.Day(July1);

    private SteppedClock _live = null!;

    private DeviceSetPoint Running => _live.Said<DeviceSetPoint>().Last();

    public async ValueTask InitializeAsync()
    {
        var site = BatterySite with { HasLoad = true, Grid = new(new(900), null) };
        _live = await SteppedClock.StartAsync(await servers.EmptyAsync(), site, Day.Start);
    }

    public async ValueTask DisposeAsync() => await _live.DisposeAsync();

    [Fact]
    public async Task A_manual_set_point_keeps_to_the_grid_limit_yields_at_once_to_a_stop_and_ends_when_it_was_told_to()
    {
        await _live.ActAsync(OperatorAction.ManualSetPoint, 800, until: Minute(17));
        await IntervalAsync(1);
        Assert.Equal(500, Running.SetPointKw.Value);
        _live.LoadKw = 700;
        await _live.TickAsync(Minute(7));
        Assert.Equal(200, Running.SetPointKw.Value);
        await _live.ActAsync(OperatorAction.Derate, 150);
        Assert.Equal((Minute(5), Minute(10), 150), (Running.StartsAt, Running.ExpiresAt, Running.SetPointKw.Value));
        Assert.Equal([0, 1, 2], _live.Said<DeviceSetPoint>().Select(one => one.Revision));
        var explained = await _live.ExplainAsync(Minute(5));
        Assert.Contains("set it to charge at 800 kW, of which a grid limit left room for 500 kW", explained);
        Assert.Contains("cut it to charge at 150 kW, because ann asked for derate", explained);

        await IntervalAsync(3);
        Assert.Equal((Minute(17), 150), (Running.ExpiresAt, Running.SetPointKw.Value));

        // A limit that comes after its end must not bring it back.
        await _live.TickAsync(Minute(18));
        await _live.ActAsync(OperatorAction.Derate, 100);
        Assert.Equal(Minute(17), Running.ExpiresAt);

        await _live.ActAsync(OperatorAction.ManualSetPoint, -80, until: Minute(60));
        await IntervalAsync(4);
        Assert.Equal(-80, Running.SetPointKw.Value);
        await _live.ActAsync(OperatorAction.Stop);
        Assert.Equal((Minute(20), 0), (Running.StartsAt, Running.SetPointKw.Value));
        await _live.ActAsync(OperatorAction.ManualSetPoint, -80, until: Minute(60));
        await IntervalAsync(5);
        Assert.Equal((Minute(25), 0), (Running.StartsAt, Running.SetPointKw.Value));
        await _live.AuditAsync();
    }

    [Fact]
    public async Task A_set_point_that_never_left_a_broken_limit_and_a_wild_reading_are_each_said()
    {
        await IntervalAsync(0);
        _live.Publishes = false;
        await IntervalAsync(1);
        Assert.Null(_live.Alert(AlertKind.SetPointMissed));
        (_live.Publishes, _live.LoadKw) = (true, 1000);
        await IntervalAsync(2);
        Assert.NotNull(_live.Alert(AlertKind.SetPointMissed));
        Assert.Contains("Nothing confirms that it was published", await _live.ExplainAsync(Minute(5)));
        Assert.Contains("It was published to the device", await _live.ExplainAsync(Minute(10)));

        _live.LoadKw = 480_000;
        await IntervalAsync(3);
        Assert.Null(_live.Alert(AlertKind.SetPointMissed));
        Assert.Contains("import limit of 900 kW", _live.Alert(AlertKind.GridLimit));
        Assert.Contains("loadKw is 480,000 kW", _live.Alert(AlertKind.ImplausibleReading));

        _live.LoadKw = 400;
        await IntervalAsync(4);
        Assert.Equal([400, 400, 1000], _live.Said<MeterRead>().Select(read => read.MeteredKw.Value));
        Assert.Contains("3 of the device's readings were set aside", await _live.ExplainAsync(Minute(15)));
        await _live.TickAsync(Minute(80));
        Assert.Null(_live.Alert(AlertKind.ImplausibleReading));
    }

    private static Instant Minute(double minute) => Day.Start + Duration.FromMinutes(minute);

    // No price comes, so Dispatch decides when the set-point is overdue.
    private async Task IntervalAsync(int index)
    {
        foreach (var second in (int[])[0, 30, 60])
            await _live.TickAsync(Day.Interval(index).Start + Duration.FromSeconds(second));
    }
}
