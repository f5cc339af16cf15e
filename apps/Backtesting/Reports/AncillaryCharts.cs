using Kilobid.Markets;
using Kilobid.Optimization;

namespace Kilobid.Backtesting.Reports;

/// <summary>Income by product, and how a day's power and energy were divided among them.</summary>
internal sealed class AncillaryCharts(Site site)
{
    // The style sheet has a colour for each product from here on.
    private const int FirstColour = 5;

    public Chart Income(IReadOnlyList<DayStatement> days)
    {
        var months = days.GroupBy(day => day.Day.MonthText()).ToArray();
        Interval SpanOf(IEnumerable<DayStatement> some) =>
            new(site.Market.Day(some.First().Day).Start, site.Market.Day(some.Last().Day).End);
        double PaidUsd(int product, int month) =>
            -(double)months[month].Sum(day => day[ChargeLine.Of(site.Products[product].Name)].Value);
        var spans = Array.ConvertAll(months, SpanOf);
        return Chart("Income by product", "$ a month", Stacked(spans, (product, i) => [PaidUsd(product, i)])) with
        {
            Span = SpanOf(days),
            Ticks = months.Length > 12 ? null : spans.Zip(months, (at, one) => (at.Start + (at.Duration / 2), one.Key)),
        };
    }

    public IEnumerable<Chart> Day(PlayedDay played)
    {
        var (day, battery) = (played.Day, BatteryModel.ByInterval(site.Battery!, site.Market));
        Obligation Of(int product, int hour) =>
            Obligation.Of(site.Products[product], played.Traded.Ancillary!.AwardKw(product, hour)?.ToDouble() ?? 0);
        var starts = Enumerable.Range(0, day.Hours).Select(hour => day.Start + Duration.FromHours(hour));
        var bars = Stacked([.. starts.Select(at => new Interval(at, at + Duration.FromHours(1)))], (product, hour) =>
            [Of(product, hour).UpKw, -Of(product, hour).DownKw]
        );
        yield return Chart("Awards", "kW (up above zero, down below)", bars) with { Span = new(day.Start, day.End) };

        Level[] Levels(Func<int, Obligation, (double Lower, double Value)> range) =>
            [
                .. from i in Enumerable.Range(0, day.Intervals)
                let held = site.Products.Select((_, product) => Of(product, day.HourOf(i))).Aggregate((a, b) => a + b)
                let level = range(i, held)
                let start = day.Interval(i).Start
                select new Level(start, start + site.Market.IntervalLength, level.Value, level.Lower),
            ];
        Trace Limits(string label, double least, double most) =>
            new(label, 3, Stroke.Dashed, [new(day.Start, day.End, least), new(day.Start, day.End, most)]);
        double Kw(int i) => played.SetPointKw[i].ToDouble();
        yield return Chart(
            "Battery power",
            "kW (charging is positive)",
            [
                new("Set-point", 0, Stroke.Solid, Levels((i, _) => (0, Kw(i)))),
                new("Held for up", 1, Stroke.Band, Levels((i, held) => (Kw(i) - held.UpKw, Kw(i)))),
                new("Held for down", 2, Stroke.Band, Levels((i, held) => (Kw(i), Kw(i) + held.DownKw))),
                Limits("Ratings", -battery.PowerKw, battery.ChargePowerKw),
            ]
        );

        var (floor, ceiling) = (battery.FloorKwh, battery.CeilingKwh);
        var stored = Levels((i, _) => (0, played.StoredKwh[i].ToDouble()));
        stored[0] = stored[0] with { From = stored[0].To, Lower = stored[0].Value };
        var up = Levels((_, held) => (floor, floor + (held.UpKwh / battery.DischargeEfficiency)));
        var down = Levels((_, held) => (ceiling - (held.DownKwh * battery.ChargeEfficiency), ceiling));
        yield return Chart(
            "Stored energy",
            "kWh",
            [
                new("Stored", 0, Stroke.Solid, stored, Sloped: true),
                new("Energy kept for up", 1, Stroke.Band, up),
                new("Room kept for down", 2, Stroke.Band, down),
                Limits("Energy limits", floor, ceiling),
            ]
        );
    }

    // A bar for each span. Values above zero are piled upward, and those below downward.
    private IEnumerable<Trace> Stacked(Interval[] spans, Func<int, int, double[]> valuesOf)
    {
        var (above, below) = (new double[spans.Length], new double[spans.Length]);
        foreach (var (index, product) in site.Products.Index())
        {
            List<Level> bars = [];
            foreach (var (i, span) in spans.Index())
            {
                foreach (var value in valuesOf(index, i))
                {
                    var (pile, gap) = (value < 0 ? below : above, span.Duration / 20);
                    bars.Add(new(span.Start + gap, span.End - gap, Lower: pile[i], Value: pile[i] += value));
                }
            }

            yield return new(product.Name, FirstColour + index, Stroke.Bar, bars);
        }
    }

    private Chart Chart(string title, string unit, IEnumerable<Trace> traces) =>
        new(title, unit, site.Market.TimeZone, [.. traces]);
}
