using System.Globalization;
using Kilobid.DataFiles;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.Markets;
using Kilobid.TimeSeries;

namespace Kilobid.Tests.DataFiles;

public sealed class SeriesFileTests : IDisposable
{
    private const string Header = "interval_start,kw\n";
    private const string Two = "2019-07-01T14:00Z,1\n2019-07-01T14:05Z,2\n";

    private readonly Scratch _scratch = new();

    public static TheoryData<string> EachSample => [.. Samples.All.Keys];

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [MemberData(nameof(EachSample))]
    public async Task Each_layout_is_known_by_its_content(string name)
    {
        var sample = Samples.All[name];
        Assert.Equal(sample.Reading, Reading(await SeriesAsync(sample.Options, sample.Text)));
    }

    [Fact]
    public async Task Every_real_file_reads_as_expected()
    {
        foreach (
            var row in (await File.ReadAllLinesAsync(Checkout.RealFormat("expected.csv"), Cancel))
                .Skip(1)
                .Select(line => line.Split(','))
        )
        {
            var options =
                (row[2].Length > 0 ? $" --location {row[2]}" : "")
                + (row[3].Length > 0 ? $" --time-zone {row[3]}" : "");
            var lines = (
                await Command.RunAsync($"series --format csv --kind {row[1]}{options}", Checkout.RealFormat(row[0]))
            )
                .Lines.Select(line => line.Split(','))
                .ToArray();
            var understood = await Command.RunAsync(
                $"series --format json --kind {row[1]}{options}",
                Checkout.RealFormat(row[0])
            );
            Assert.Equal(
                (row[0], row[4], row[5], row[6], Parse(row[7]), Parse(row[8]), Parse(row[9])),
                (
                    row[0],
                    $"{lines.Length}",
                    lines[0][0],
                    lines[^1][0],
                    understood["minutes"],
                    decimal.Round(lines.Average(line => Parse(line[1])), 6),
                    Parse(lines[0][1])
                )
            );
        }
    }

    [Theory]
    [InlineData("isone/empty-reply.json", "real-time-price", "no rows", "not published yet")]
    [InlineData(
        "meter/city-hall-kw-duplicates-201701.csv",
        "load --time-zone America/New_York",
        "conflicting duplicates",
        "--duplicates"
    )]
    public async Task A_real_file_that_cannot_be_read_says_why(
        string file,
        string options,
        string cause,
        string remedy
    ) => (await Command.RunAsync($"series --kind {options}", Checkout.RealFormat(file))).WasRefused(cause, remedy);

    [Fact]
    public void Fault_3_an_end_stamp_at_midnight_belongs_to_the_day_before()
    {
        var (start, price) = Assert.Single(
            Read(SeriesKind.RealTimePrice, Samples.Nyiso("06/30/2019 23:55:00,7", "07/01/2019 00:00:00,120")).Rows,
            row => row.Value == 120
        );
        Assert.Equal(
            (At("2019-07-01T03:55Z"), new LocalDate(2019, 6, 30), new Usd(6)),
            (start, NewYork.IntervalAt(start).Day, Cost(price, 600))
        );
    }

    [Theory]
    [InlineData("kWh", "50")]
    [InlineData("MWh", "0.05")]
    [InlineData("Wh", "50000")]
    [InlineData("kW", "600")]
    [InlineData("MW", "0.6")]
    [InlineData("W", "600000")]
    public void Fault_10_energy_becomes_power_and_each_unit_is_what_it_says(string unit, string value)
    {
        var (_, kw) = Assert.Single(
            Read(SeriesKind.Load, $"start,end,usage ({unit})\n2019-07-01T14:00Z,2019-07-01T14:05Z,{value}\n").Rows
        );
        Assert.Equal((new Kilowatts(600), new Usd(2)), (Kilowatts.Round(kw), Cost(40, kw)));
    }

    [Fact]
    public void Fault_15_overlapping_downloads_count_each_interval_once()
    {
        _scratch.Write("a.csv", "time,usd_per_mwh\n2019-07-01T14:00Z,40\n2019-07-01T14:05Z,40\n2019-07-01T14:10Z,40\n");
        _scratch.Write("b.csv", "time,usd_per_mwh\n2019-07-01T14:10Z,40\n2019-07-01T14:15Z,40\n2019-07-01T14:20Z,40\n");
        var prices = new SeriesSource(_scratch["*.csv"], new(SeriesKind.RealTimePrice)).Read().Series.Values;
        Assert.Equal((5, new Usd(10)), (prices.Length, Usd.Sum(prices.Select(price => Cost(price, 600)))));
    }

    [Theory] // The file, what the refusal says, the option that it names, and the reading with that option.
    [InlineData(
        "time,kw\n01/02/2024 00:00Z,1\n01/02/2024 01:00Z,2\n",
        "line 2: in 01/02/2024, day and month",
        "--date-order dmy",
        "2024-02-01T00:00Z 1|2024-02-01T01:00Z 2"
    )]
    [InlineData("time,usage\n" + Two, "'usage' has no unit", "--unit kW", "2019-07-01T14:00Z 1|2019-07-01T14:05Z 2")]
    [InlineData(Two, "column '2' has no unit", "--unit kW", "2019-07-01T14:00Z 1|2019-07-01T14:05Z 2")]
    [InlineData(
        Header + "2019-07-01 10:00,1\n2019-07-01 10:05,2\n",
        "line 2: 2019-07-01 10:00 has no time zone",
        "--time-zone America/New_York",
        "2019-07-01T14:00Z 1|2019-07-01T14:05Z 2"
    )]
    [InlineData(
        "time,kw,meter\n2019-07-01T14:00Z,1,A\n2019-07-01T14:00Z,9,B\n2019-07-01T14:05Z,2,A\n",
        "several locations: 'A', 'B'",
        "--location A",
        "2019-07-01T14:00Z 1|2019-07-01T14:05Z 2"
    )]
    [InlineData(
        "time,east_kw,west_kw\n2019-07-01T14:00Z,1,9\n2019-07-01T14:05Z,2,9\n",
        "several columns",
        "--column east_kw",
        "2019-07-01T14:00Z 1|2019-07-01T14:05Z 2"
    )]
    [InlineData(
        Header + Two + "2019-07-01T14:00Z,3\n",
        "line 4: the load for 2019-07-01T14:00Z is 3, and 1 in line 2",
        "--duplicates last",
        "2019-07-01T14:00Z 3|2019-07-01T14:05Z 2"
    )]
    [InlineData(
        Header + Two + "2019-07-01T14:1",
        "line 4: the last row stops short",
        "--cut-off keep",
        "2019-07-01T14:00Z 1|2019-07-01T14:05Z 2"
    )]
    [InlineData(
        "time;kw\n2019-07-01T14:00Z;1,234\n2019-07-01T14:05Z;2,500\n",
        "line 2: the number is 1234 with a decimal point",
        "--decimal comma",
        "2019-07-01T14:00Z 1.234|2019-07-01T14:05Z 2.5"
    )]
    [InlineData(
        "date (UTC),hour,kw\n2019-07-01,15,1\n2019-07-01,16,2\n",
        "neither 0 nor 24",
        "--stamps end",
        "2019-07-01T14:00Z 1|2019-07-01T15:00Z 2"
    )]
    [InlineData(Header + "2019-07-01T14:00Z,1\n", "its step cannot be told", "--minutes 5", "2019-07-01T14:00Z 1")]
    public async Task Doubt_is_refused_with_the_option_that_settles_it(
        string text,
        string doubt,
        string option,
        string reading
    )
    {
        (await SeriesAsync("load", text)).WasRefused("data", doubt, option);
        Assert.Equal(reading, Reading(await SeriesAsync($"load {option}", text)));
    }

    [Theory]
    [InlineData("load", "", "it is empty")]
    [InlineData("load", Header, "no rows of data")]
    [InlineData("load", "No data exists for this period.", "says only 'No data exists")]
    [InlineData("load", "<!DOCTYPE html><html><body>401</body></html>", "web page")]
    [InlineData("load", "{\"HourlyLmps\":{\"HourlyLmp\":[{\"Beg", "JSON is cut off")]
    [InlineData("load", "<a><b><t>2019-07-01T14:00Z</t>", "XML is cut off")]
    [InlineData(
        "load",
        "<r><ERROR><ERR_CODE>1</ERR_CODE><ERR_DESC>No data returned</ERR_DESC></ERROR></r>",
        "says 'No data returned'"
    )]
    [InlineData("load", Header + "2019-02-30T14:00Z,1\n" + Two, "line 2: '2019-02-30T14:00Z' is not a date and time")]
    [InlineData("load", Header + "2019-07-01T13:55Z,1\nsoon,5\n" + Two, "line 3: 'soon' is not a date and time")]
    [InlineData("load", Header + Two + "2019-07-01T14:10Z,1,234\n", "line 4: there are 3 cells")]
    [InlineData("load", Header + Two + "2019-07-01T14:10Z,NaN\n", "line 4: the load for 2019-07-01 14:10 is 'NaN'")]
    [InlineData(
        "load",
        Header + Two + "2019-07-01T14:10Z,Infinity\n",
        "line 4: the load for 2019-07-01 14:10 is 'Infinity'"
    )]
    [InlineData(
        "load",
        "time,kw,note\n2019-07-01T13:50Z,1,\n2019-07-01T13:55Z,1,5\" pipe\n2019-07-01T14:00Z,1,\n",
        "line 3: a quote is not closed"
    )]
    [InlineData("load", Header + "2019-07-01T00:00Z,1\n2019-07-02T00:00Z,1\n", "1440 minutes apart")]
    [InlineData(
        "load --time-zone America/New_York",
        Header + "2019-03-10 01:00,1\n2019-03-10 02:00,2\n2019-03-10 03:00,3\n",
        "line 3: 2019-03-10 02:00 is in the hour that the clock skips"
    )]
    [InlineData("load --time-zone EST", Header + Two, "must be an IANA time zone")]
    [InlineData("load --unit mph", Header + Two, "no unit of load")]
    [InlineData("real-time-price", "time,DA LMP ($/MWh)\n" + Two, "holds day-ahead prices")]
    [InlineData("real-time-price --fill zero", "time,usd_per_mwh\n" + Two, "never taken as zero")]
    [InlineData(
        "real-time-price --location WEZT",
        "Time Stamp,LBMP ($/MWHr),Name,PTID\n07/01/2019 10:05:00,1,WEST,1\n",
        "Did you mean WEST?"
    )]
    [InlineData(
        "real-time-price --location A",
        "time,$/MWh,pnode_name,pnode_id\n2019-07-01T14:00Z,1,A,7\n2019-07-01T14:00Z,1,A,8\n",
        "with the ids '7' and '8'"
    )]
    public async Task A_wrong_file_is_refused_with_its_cause(string options, string text, string message) =>
        (await SeriesAsync(options, text)).WasRefused(message);

    [Theory]
    [InlineData("\"T\",\"5 lines\"", "", "ends without its T row")]
    [InlineData("5 lines", "6 lines", "counts '6 lines', and 5 are there")]
    public async Task A_report_is_held_to_its_own_count(string text, string changed, string message) =>
        (
            await SeriesAsync(
                "day-ahead-price --location 4008",
                Samples.All["ISO-NE hourly report, autumn"].Text.Replace(text, changed)
            )
        ).WasRefused(message, "--cut-off keep");

    [Theory]
    [InlineData("load", "kw", "5 0 0 0 5", "the load is 0 for 3 hours from 2019-07-01T03:00Z")]
    [InlineData("load", "kw", "5 -9999 5", "often marks missing data")]
    [InlineData(
        "irradiance --time-zone America/New_York",
        "w_per_m2",
        "0 0 700 0",
        "there is sun at 2019-07-01T04:00Z"
    )]
    [InlineData("real-time-price", "usd_per_mwh", "0.031 0.04 0.05", "Check its unit")]
    [InlineData("load", "kw", "5 - - 6 7", "2 intervals missing: 2019-07-01T03:00Z to 2019-07-01T05:00Z")]
    [InlineData("load --fill linear", "kw", "5 - - 6 7", "2 intervals filled with linear")]
    public async Task What_is_suspicious_missing_or_filled_gets_a_warning(
        string options,
        string column,
        string values,
        string warning
    )
    {
        var rows = values.Split(' ').Select((value, hour) => $"2019-07-01T{hour + 2:00}:00Z,{value}\n");
        Assert.Contains(
            warning,
            (await SeriesAsync(options, $"time,{column}\n{string.Concat(rows)}")).Succeeded().Errors
        );
    }

    [Fact]
    public async Task Final_prices_replace_preliminary_ones_whichever_file_comes_first()
    {
        var report = Samples.All["ISO-NE five minutes, dated in its title"];
        var preliminary = Packed.Utf8(report.Text.Replace("synthetic", "prelim").Replace("9,2", "9,7"));
        Assert.Equal(
            report.Reading,
            Reading(await SeriesAsync(report.Options, Packed.Zip(Packed.Utf8(report.Text), Packed.Gzip(preliminary))))
        );
        Assert.Equal(
            report.Reading,
            Reading(await SeriesAsync(report.Options, Packed.Zip(preliminary, Packed.Utf8(report.Text))))
        );
    }

    [Fact]
    public async Task A_workbook_has_typed_cells_and_its_sheets_are_zones_or_months()
    {
        var day = new DateTime(2019, 7, 1);
        (string, IEnumerable<object[]>) Zone(string name, double price) =>
            (
                name,
                [
                    ["Date", "Hr_End", "DA_LMP", "DA_EC", "RT_LMP"],
                    [day, "01", price, 9.0, 9.0],
                ]
            );
        var zones = await Packed.WorkbookAsync(
            (
                "Notes",
                [
                    ["Synthetic"],
                ]
            ),
            Zone("CT", 9),
            Zone("NEMA", 1.234)
        );
        Assert.Equal(
            "2019-07-01T04:00Z 1.234",
            Reading(await SeriesAsync("day-ahead-price --location .Z.NEMASSBOST", zones))
        );
        (await SeriesAsync("day-ahead-price", zones)).WasRefused("several locations: 'CT', 'NEMA'");

        (string, IEnumerable<object[]>) Month(string name, DateTime date, int hour) =>
            (
                name,
                [
                    ["Delivery Date", "Hour Ending", "Settlement Point", "Settlement Point Price"],
                    [date, TimeSpan.FromHours(hour), "HB", (double)hour],
                ]
            );
        var months = await Packed.WorkbookAsync(Month("Jun", day.AddDays(-1), 24), Month("Jul", day, 1));
        Assert.Equal(
            "2019-07-01T04:00Z 24|2019-07-01T05:00Z 1",
            Reading(await SeriesAsync("day-ahead-price", Packed.Zip(months)))
        );
    }

    [Fact]
    public async Task Each_limit_is_a_refusal_and_no_entity_is_resolved()
    {
        var (table, secret) = (Packed.Utf8(Header + Two), _scratch.Write("secret", "77"));
        (byte[] Bytes, string Message)[] files =
        [
            (Packed.Utf8(new string('x', 2 << 20)), "a line is longer than"),
            (
                Packed.Utf8(Header + string.Concat(Enumerable.Repeat(Two, 200)) + new string('1', 2 << 20)),
                "a line is longer than"
            ),
            (Packed.Utf8(new string('[', 10_000)), "nested more than 32 deep"),
            (Packed.Utf8(string.Concat(Enumerable.Repeat("<a>", 10_000))), "nested more than 32 deep"),
            (Packed.Zip(Packed.Zip(Packed.Gzip(Packed.Zip(table)))), "more than 3 deep"),
            (Packed.Zip(new byte[40 << 20]), "unpacks to more than"),
            (
                Packed.Gzip([
                    .. table,
                    .. Enumerable.Repeat(Packed.Utf8($"#{new string(' ', 998)}\n"), 40_000).SelectMany(line => line),
                ]),
                "unpacks to more than"
            ),
            (Packed.Gzip(table)[..^6], "cut-off archive"),
            (
                Packed.Utf8(
                    $"<!DOCTYPE r [<!ENTITY e SYSTEM \"file://{secret}\">]><r><time>2019-07-01T14:00Z</time><kw>&e;</kw></r>"
                ),
                "entities are never resolved"
            ),
        ];
        foreach (var (bytes, message) in files)
            (await SeriesAsync("load --minutes 5", bytes)).WasRefused(message);
    }

    private static decimal Parse(string number) => decimal.Parse(number, CultureInfo.InvariantCulture);

    private static Usd Cost(double price, double kw) =>
        NewYork.OverAnInterval(UsdPerMwh.Round(price).UsdPerHour(Kilowatts.Round(kw)));

    private static string Reading(Outcome outcome) => string.Join('|', outcome.Lines).Replace(',', ' ');

    private Series Read(SeriesKind kind, string text) =>
        SeriesFile.Read("data", [_scratch.Write("data", text)], new(kind)).Series;

    private Task<Outcome> SeriesAsync(string options, string text) => SeriesAsync(options, Packed.Utf8(text));

    private Task<Outcome> SeriesAsync(string options, byte[] bytes) =>
        Command.RunAsync($"series --format csv --kind {options}", _scratch.Write("data", bytes));
}
