using System.Globalization;
using System.Text;
using Kilobid.DataFiles;
using Kilobid.TimeSeries;

namespace Kilobid.Tests.DataFiles;

public sealed class DialectTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void A_series_written_in_any_dialect_reads_back_equal() => Seeded.Check(600, random =>
        {
            var (minutes, zone) = (
                random.Pick(5, 15, 30, 60),
                DateTimeZoneProviders.Tzdb[random.Pick("America/New_York", "America/Chicago", "Europe/Berlin", "UTC")]
            );
            var first = random
                .Pick(
                    SpringForward,
                    FallBack,
                    new LocalDate(2019, 10, 27),
                    new LocalDate(2019, 3, 31),
                    new LocalDate(2020, 1, 1)
                )
                .PlusDays(-1);
            var (start, end) = (
                first.AtStartOfDayInZone(zone).ToInstant(),
                first.PlusDays(3).AtStartOfDayInZone(zone).ToInstant()
            );
            double[] values =
            [
                .. Enumerable
                    .Range(0, (int)(end - start).TotalMinutes / minutes)
                    .Select(_ => random.Between(-500, 3000, 1)),
            ];
            var series = Series.Regular(SeriesKind.Load, "test", start, Duration.FromMinutes(minutes), values);

            var bytes = Dialect.Write(series, zone, random);
            var read = SeriesFile
                .Read("data", [_scratch.Write("data", bytes)], new(SeriesKind.Load) { TimeZone = zone })
                .Series;
            Assert.Equal(series.Stamps, read.Stamps);
            Assert.Equal(values, read.Values, (a, b) => Math.Abs(a - b) < 1e-4);
        });

    [Fact]
    public async Task A_mutated_file_is_read_or_refused_and_never_crashes()
    {
        var book = await Packed.WorkbookAsync(
            (
                "Sheet",
                [
                    ["time (UTC)", "kw"],
                    [new DateTime(2019, 7, 1), 1.0],
                    [new DateTime(2019, 7, 1, 1, 0, 0), 2.0],
                ]
            )
        );
        var (samples, read, refused) = (Samples.All.Values.ToArray(), 0, 0);
        Seeded.Check(4000, random =>
        {
            var sample = random.Pick(samples);
            var text = Packed.Utf8(sample.Text);
            var bytes = random.Next(12) switch
            {
                0 => book,
                1 => Packed.Zip(text),
                2 => Packed.Gzip(text),
                _ => text,
            };
            for (var changes = random.Next(1, 5); changes > 0 && bytes.Length > 0; changes--)
                bytes = Mutate(bytes, random);
            var words = sample.Options.Split(' ');
            var options = new SeriesOptions(SeriesKind.All.Single(kind => kind.Option == words[0]))
            {
                TimeZone = NewYork.TimeZone,
                Location = words is [_, "--location", var location] ? location : null,
                Duplicates = random.Pick<Duplicates?>(null, Duplicates.Mean),
                CutOff = random.Pick<CutOff>(),
            };
            try
            {
                var series = SeriesFile.Read("data", [_scratch.Write("data", bytes)], options).Series;
                Assert.True(
                    series.Values.All(double.IsFinite)
                        && series.Stamps.Zip(series.Stamps.Skip(1)).All(pair => pair.First < pair.Second)
                );
                read++;
            }
            catch (InputException e)
            {
                Assert.Contains("data", e.Message);
                refused++;
            }
        });
        Assert.True(read > 300 && refused > 300, $"{read} were read and {refused} refused.");
    }

    private static byte[] Mutate(byte[] bytes, Random random)
    {
        var at = random.Next(bytes.Length);
        var end = Math.Min(bytes.Length, at + random.Next(1, 40));
        return random.Next(6) switch
        {
            0 => bytes[..at],
            1 => [.. bytes[..at], .. bytes[end..]],
            2 => [.. bytes[..end], .. bytes[at..]],
            3 => [.. bytes[..at], (byte)random.Next(256), .. bytes[(at + 1)..]],
            4 => [.. bytes[..at], (byte)random.Next('0', '9' + 1), .. bytes[(at + 1)..]],
            _ =>
            [
                .. bytes[..at],
                .. Packed.Utf8(
                    random.Pick(
                        "\"",
                        ",",
                        "\n",
                        ";",
                        "-",
                        "9999999999",
                        "e308",
                        "\\ud800",
                        "X",
                        "<",
                        "{",
                        "]",
                        ":",
                        "24",
                        "0"
                    )
                ),
                .. bytes[at..],
            ],
        };
    }

    private static class Dialect
    {
        public static byte[] Write(Series series, DateTimeZone zone, Random random)
        {
            var separator = random.Pick(',', ';', '\t', '|');
            var (ends, apart, offset) = (random.Next(2) == 0, random.Next(3) == 0, random.Next(4) == 0);
            var date = random.Pick(
                "yyyy-MM-dd",
                "yyyy/M/d",
                "M/d/yyyy",
                "dd/MM/yyyy",
                "M/d/yy",
                "dd.MM.yyyy",
                "d-MMM-yy",
                "MMMM d, yyyy",
                "ddd, d MMM yyyy",
                "yyyyMMdd"
            );
            var time =
                random.Pick("HH:mm", "H:mm", "HH:mm:ss", "h:mm tt", "hh:mm:ss tt", "HH:mm:ss.fff")
                + (offset ? random.Pick("zzz", " zzz") : "");
            var hours = series.StepSeconds / 3600.0;
            var (unit, scale) = random.Pick(
                ("kW", 1),
                ("MW", 1e-3),
                ("W", 1e3),
                ("kWh", hours),
                ("MWh", hours / 1e3),
                ("Wh", hours * 1e3)
            );
            var numbers = new NumberFormatInfo { NumberDecimalSeparator = random.Pick(".", ",") };
            numbers.NumberGroupSeparator = random.Pick(
                numbers.NumberDecimalSeparator == "." ? "," : ".",
                " ",
                "\u00A0"
            );
            var digits = random.Pick("0.00##########", "#,0.00##########");
            var format = $"{digits};{random.Pick($"-{digits}", $"({digits})", $"{digits}-")}";
            var (pad, quoted) = (random.Pick("", "", " "), random.Next(4) == 0);
            var casing = random.Pick<Func<string, string>>(
                text => text,
                text => text.ToUpperInvariant(),
                text => text.ToLowerInvariant()
            );

            string Row(params string[] cells) =>
                string.Join(
                    separator,
                    cells.Select(cell => pad + (quoted || cell.Contains(separator) ? $"\"{cell}\"" : cell) + pad)
                );
            var rows = series
                .Rows.Select(row =>
                {
                    var at = (row.Start + Duration.FromSeconds(ends ? series.StepSeconds : 0))
                        .InZone(zone)
                        .ToDateTimeOffset();
                    var (day, clock) = (
                        at.ToString(date, CultureInfo.InvariantCulture),
                        at.ToString(time, CultureInfo.InvariantCulture)
                    );
                    return Row([
                        .. apart ? (string[])[day, clock] : [$"{day} {clock}"],
                        (row.Value * scale).ToString(format, numbers),
                        "café",
                    ]);
                })
                .ToList();
            if (random.Next(3) == 0)
                rows.Reverse();
            if (random.Next(3) == 0)
                rows.Insert(random.Next(rows.Count), random.Pick("", Row("", "", "")));
            var named = ends
                ? random.Pick("End Time", "Interval Ending")
                : random.Pick("Start Time", "interval_start", "Time");
            string[] lines =
            [
                .. random.Pick<string[]>(
                    [],
                    ["Synthetic usage report", ""],
                    [Row("Account", "0001"), Row("Printed", "2020-02-02")]
                ),
                Row([
                    .. apart ? (string[])["Date"] : [],
                    named,
                    random.Pick($"Usage ({unit})", $"load_{unit}", unit),
                    "Note",
                ]),
                .. rows,
                .. random.Pick<string[]>(
                    [],
                    ["", "End of report"],
                    [Row([.. apart ? (string[])["Total", ""] : ["Total"], "123", ""])]
                ),
            ];
            var end = random.Pick("\n", "\r\n", "\r");
            var encoding = random.Pick(
                new UTF8Encoding(false),
                Encoding.UTF8,
                Encoding.Unicode,
                Encoding.BigEndianUnicode,
                new UnicodeEncoding(false, false),
                Encoding.Latin1
            );
            byte[] bytes =
            [
                .. encoding.GetPreamble(),
                .. encoding.GetBytes(casing(string.Join(end, lines) + random.Pick(end, ""))),
            ];
            return random.Next(6) switch
            {
                0 => Packed.Gzip(bytes),
                1 => Packed.Zip(bytes),
                _ => bytes,
            };
        }
    }
}
