namespace Kilobid.Tests.DataFiles;

/// <summary>Files that look like one thing and hold another. Each is read right, or refused with its remedy.</summary>
public sealed class MisleadingFileTests : IDisposable
{
    private const string Utc = "load --time-zone UTC";
    private const string Eastern = "load --time-zone America/New_York";
    private const string Nyiso = "Time Stamp,LBMP ($/MWHr),PTID|";
    private const string Rtc = "RTC End Time Stamp,RTC Zonal LBMP,Zone PTID|@ 10:15,1,7|@ 10:30,2,7";
    private const string Eia =
        "UTC Timestamp (Interval Ending),Dominion Energy LMP,ComEd LMP,ComEd (Energy)|@ 01:00,1,9,9|@ 02:00,2,9,9";
    private const string Hours = "00:00 1|01:00 2";
    private const string Autumn = "04:00 1|05:00 2|06:00 3|07:00 4";
    private const string Wh = "<uom>72</uom>";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory] // In a file, | is a line end and @ is 2019-07-01. A reading is each start in UTC and its value.
    [InlineData("real-time-price --minutes 5", Nyiso + "@ 10:05,1,7|@ 10:50,2,7", "14:00 1|14:45 2")]
    [InlineData("real-time-price --minutes 5", Nyiso + "@ 10:05,1,7|@ 10:15,2,7", "14:00 1|14:10 2")]
    [InlineData("real-time-price --minutes 5", Nyiso + "@ 10:15,1,7|@ 10:30,2,7", "14:10 1|14:25 2")]
    [InlineData("real-time-price --minutes 5", Nyiso + "@ 10:00,1,7", "13:55 1")]
    [InlineData("real-time-price", Nyiso + "@ 10:00,1,7|@ 11:00,2,7", "14:00 1|15:00 2")]
    [InlineData("real-time-price", Rtc, "14:00 1|14:15 2")]
    [InlineData("real-time-price --stamps end", Rtc, "14:00 1|14:15 2")]
    [InlineData("day-ahead-price --location Dominion", Eia, Hours)]
    [InlineData("real-time-price", "time,Hub Price ($/MWh),Hub Energy Price|@ 00:00Z,1,9|@ 01:00Z,2,9", Hours)]
    [InlineData(Utc, "time,kWh,Peak Demand (kW)|@ 00:00,1,9|@ 01:00,2,9", Hours)]
    [InlineData(Utc, "time,Actual (kW),Load Forecast (kW)|@ 00:00,1,9|@ 01:00,2,9", Hours)]
    [InlineData(Utc + " --column 2-3", "time,Import (kWh),Export (Wh)|@ 00:00,2,1000|@ 01:00,4,2000", Hours)]
    [InlineData(Utc + " --column 2-4", "time,In,Unit,Out,Unit|@ 00:00,2,kWh,1000,Wh|@ 01:00,4,kWh,2,kWh", Hours)]
    [InlineData(
        "load",
        "Date,Hr_End,DA_Demand,RT_Demand,System_Load,DA_LMP,DA_EC,RT_LMP|@,1,9,1,9,9,9,9",
        "04:00 1000"
    )]
    [InlineData(
        Eastern,
        "Date,Time,DST Flag,kW|2019-11-03,00:00,Y,1|2019-11-03,01:00,Y,2|2019-11-03,01:00,N,3|2019-11-03,02:00,N,4",
        Autumn
    )]
    [InlineData(
        Eastern,
        "Date,Hour Ending,DST Flag,kW|2019-11-03,1,Y,1|2019-11-03,2,Y,2|2019-11-03,2,N,3|2019-11-03,3,N,4",
        Autumn
    )]
    [InlineData(
        Eastern,
        "Date,Hour Ending,DST Flag,kW|2019-11-03,1,N,1|2019-11-03,2,N,2|2019-11-03,2,Y,3|2019-11-03,3,N,4",
        Autumn
    )]
    [InlineData(
        Eastern,
        "Hour Ending,kW|2019-11-03 01:00,1|2019-11-03 02:00,2|2019-11-03 02:00 DST,3|2019-11-03 03:00,4",
        Autumn
    )]
    [InlineData(
        Eastern,
        "start,end,kW|2019-03-10 01:00,2019-03-10 03:00,1|2019-03-10 03:00,2019-03-10 04:00,2",
        "06:00 1|07:00 2"
    )]
    [InlineData(
        Utc,
        "ESIID,USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH|7,@,2019-07-03 07:41:22,00:00,01:00,1|7,@,2019-07-03 07:41:22,01:00,02:00,2",
        Hours
    )]
    [InlineData(Utc, "Run Date,Date,Hour Ending,kW|2019-07-03 08:00,@,1,1", "00:00 1")]
    [InlineData(Utc, "Report Time,Date,kW|@ 00:00,@,1|@ 01:00,@,2", Hours)]
    [InlineData(
        Utc,
        "Fetched,Date,Hour Ending,kW|2019-07-03 08:00,@,1,1|2019-07-03 08:00,@,2,2|2019-07-03 08:00,@,3,3",
        Hours + "|02:00 3"
    )]
    [InlineData(
        Utc,
        "Title,Export|Reading Start,@ 00:00|Reading End,@ 01:00|UOM,kWh|Date,Start Time,Consumption|@,12:00 AM,1|@,1:00 AM,2",
        Hours
    )]
    [InlineData(Utc, "Account,From,Total kWh|7,@ 00:00,3|Timestamp,kWh|@ 00:00,1|@ 01:00,2", Hours)]
    [InlineData(Utc, "Date,Time,AM/PM,kW|@,11:00,AM,1|@,12:00,PM,2|@,01:00,PM,3", "11:00 1|12:00 2|13:00 3")]
    [InlineData(Utc, "Date,Time,kW|@,0000,1|@,0015,2", "00:00 1|00:15 2")]
    [InlineData(Utc, "Date,Time,kW|@,45,1|@,100,2", "00:45 1|01:00 2")]
    [InlineData(Utc, "Date,Time,kWh|@,00:00,1|@,01:00,2|@,Total,3", Hours)]
    public async Task It_is_read_as_it_is_meant(string options, string text, string reading) =>
        Assert.Equal(reading, Reading(await SeriesAsync(options, text)));

    [Theory]
    [InlineData(Utc, "time,kWh,kWh Received|@ 00:00,1,9|@ 01:00,2,9", Hours, "--column 2-3 subtracts it")]
    [InlineData(Utc, "time,Peak Demand (kW)|@ 00:00,1|@ 01:00,2", Hours, "for want of another")]
    [InlineData(
        Utc,
        "time,kWh,Direction|@ 00:00,1,Delivered|@ 01:00,2,Delivered|@ 02:00,9,Received",
        Hours,
        "line 4 is marked 'Received'"
    )]
    [InlineData(
        Eastern,
        "Date,Time,DST Flag,kW|2019-11-03,01:00,Y,1|2019-11-03,01:00,N,2|2019-11-03,02:00,N,3",
        "05:00 1|06:00 2|07:00 3",
        "taken as daylight time"
    )]
    public async Task What_is_left_out_or_assumed_gets_a_warning(
        string options,
        string text,
        string reading,
        string warning
    )
    {
        var outcome = await SeriesAsync(options, text);
        Assert.Equal(reading, Reading(outcome));
        Assert.Contains(warning, outcome.Errors);
    }

    [Theory]
    [InlineData("real-time-price", Nyiso + "@ 10:00,1,7", "--minutes 60", "14:00 1")]
    [InlineData("real-time-price", Nyiso + "@ 10:15,1,7|@ 10:30,2,7", "--minutes 15", "14:00 1|14:15 2")]
    [InlineData(Utc, "Date,Time,kW|@,22:00,1|@,23:00,2|@,00:00,3", "--stamps end", "21:00 1|22:00 2|23:00 3")]
    [InlineData(Utc, "Date,Hour,Interval,kWh|@,1,1,1|@,2,1,2", "--minutes 60", Hours)]
    [InlineData(Utc, "Date,Hour,Interval,kW|@,1,1,1|@,1,2,2", "--minutes 30", "00:00 1|00:30 2")]
    [InlineData(Utc, "time,Import (kWh),Export (kWh)|@ 00:00,2,1|@ 01:00,4,2", "--column 2-3", Hours)]
    public async Task Doubt_is_refused_with_the_option_that_settles_it(
        string options,
        string text,
        string option,
        string reading
    )
    {
        (await SeriesAsync(options, text)).WasRefused(option);
        Assert.Equal(reading, Reading(await SeriesAsync($"{options} {option}", text)));
    }

    [Theory]
    [InlineData("day-ahead-price", Eia, "several columns")]
    [InlineData("day-ahead-price --location Duke", Eia, "has no location 'Duke'")]
    [InlineData(Utc, "time,kWh Received|@ 00:00,1|@ 01:00,2", "no column of load")]
    [InlineData(Utc, "time,Actual,Load Forecast (kW)|@ 00:00,1,9|@ 01:00,2,9", "several columns")]
    [InlineData(Utc + " --column 2+3", "time,A (kWh),B (kW)|@ 00:00,1,9|@ 01:00,2,9", "mixes kWh and kW")]
    [InlineData(Utc, "time,kWh,Direction|@ 00:00,1,Received|@ 01:00,2,Received", "line 2: every row is marked")]
    [InlineData(
        Utc,
        "start,end,kWh|2019-06-30 00:00,@ 00:00,9|@ 00:00,@ 01:00,1",
        "line 2: the row covers 1440 minutes"
    )]
    [InlineData(
        Utc,
        "date,start,end,kWh|2019-06-30,00:00,23:59,9|@,00:00,00:59,1",
        "line 2: the row covers 1440 minutes"
    )]
    [InlineData(Utc, "period,kWh|@ 00:00 to @ 01:00,1|@ 01:00 to @ 03:00,9", "line 3: the row covers 120 minutes")]
    public async Task What_is_not_the_series_is_refused(string options, string text, string message) =>
        (await SeriesAsync(options, text)).WasRefused(message);

    [Theory] // Of 60 five-minute rows, so many are taken out of the middle.
    [InlineData(1, 60, "is held over the 10 minutes")]
    [InlineData(3, 57, "3 intervals missing")]
    public async Task A_long_dispatch_gets_a_warning_and_a_longer_span_is_a_gap(
        int missing,
        int intervals,
        string warning
    )
    {
        var rows = Enumerable
            .Range(1, 60)
            .Where(n => n < 20 || n >= 20 + missing)
            .Select(n => $"@ {n / 12}:{n % 12 * 5:00},{n},7");
        var outcome = await SeriesAsync("real-time-price", Nyiso + string.Join('|', rows));
        Assert.Equal(intervals, outcome.Lines.Length);
        Assert.Contains(warning, outcome.Errors);
    }

    [Theory]
    [InlineData("@,22:00,1|@,23:00,2|@,0:00,3|2019-07-02,1:00,4")]
    [InlineData("2019-07-02,1:00,4|@,0:00,3|@,23:00,2|@,22:00,1")]
    [InlineData("@,22:00,1|@,23:00,2|2019-07-02,0:00,3|2019-07-02,1:00,4")]
    public async Task Midnight_after_the_evening_of_its_own_date_ends_that_day(string rows) =>
        Assert.Equal(
            ["2019-07-01T21:00Z,1", "2019-07-01T22:00Z,2", "2019-07-01T23:00Z,3", "2019-07-02T00:00Z,4"],
            (await SeriesAsync(Utc, $"Date,Hour Ending,kW|{rows}")).Lines
        );

    [Theory]
    [InlineData("<flowDirection>19</flowDirection>", "--location received")]
    [InlineData("<accumulationBehaviour>1</accumulationBehaviour>", "cumulative register readings")]
    [InlineData("<commodity>7</commodity>", "no interval readings of electricity")]
    public async Task A_Green_Button_channel_that_is_not_load_is_refused(string field, string message) =>
        (await SeriesAsync("load", Feed(field + Wh, (0, 1000)))).WasRefused(message);

    [Fact]
    public async Task Green_Button_meter_readings_are_one_meter_unless_they_disagree()
    {
        Assert.Equal(Hours, Reading(await SeriesAsync("load", Feed(Wh, (0, 1000), (1, 2000)))));
        (await SeriesAsync("load", Feed(Wh, (0, 1000), (0, 2000)))).WasRefused("'delivered-1', 'delivered-2'");
    }

    [Fact]
    public async Task A_column_that_names_the_market_or_the_account_is_heeded()
    {
        const string prices = "time,Market,LMP ($/MWh)|@ 00:00Z,REAL_TIME_HOURLY,1|@ 01:00Z,REAL_TIME_HOURLY,2";
        Assert.Equal(Hours, Reading(await SeriesAsync("real-time-price", prices)));
        (await SeriesAsync("day-ahead-price", prices)).WasRefused("holds real-time prices");
        (await SeriesAsync(Utc, "Account Number,time,kW|11,@ 00:00,1|12,@ 01:00,2")).WasRefused("several locations");
    }

    // Each reading has a MeterReading of its own.
    private static string Feed(string type, params (int Hour, int Wh)[] readings) =>
        $"""<feed><entry><link rel="self" href="T"/><content><ReadingType>{type}</ReadingType></content></entry>"""
        + string.Concat(
            readings.Select(
                (reading, i) =>
                    $"""
                        <entry><link rel="self" href="U/MeterReading/{i}"/><link rel="related" href="T"/><content><MeterReading/></content></entry>
                        <entry><link rel="self" href="U/MeterReading/{i}/B"/><content><IntervalBlock><IntervalReading>
                        <timePeriod><duration>3600</duration><start>{1561939200
                            + (3600 * reading.Hour)}</start></timePeriod>
                        <value>{reading.Wh}</value></IntervalReading></IntervalBlock></content></entry>
                        """
            )
        )
        + "</feed>";

    private static string Reading(Outcome outcome) =>
        string.Join('|', outcome.Lines.Select(line => line[11..].Replace("Z,", " ")));

    private Task<Outcome> SeriesAsync(string options, string text) =>
        Command.RunAsync(
            $"series --format csv --kind {options}",
            _scratch.Write("data", text.Replace('|', '\n').Replace("@", "2019-07-01") + "\n")
        );
}
