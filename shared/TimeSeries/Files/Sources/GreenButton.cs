namespace Kilobid.TimeSeries.Files;

/// <summary>A Green Button (ESPI) feed as a table of its electric readings, with each channel as a location.</summary>
internal static class GreenButton
{
    public const string Title = "Green Button";

    public static Grid Open(string source, IEnumerable<Record> elements)
    {
        var entries = Entries(source, elements);
        var types = entries.FindAll(entry => entry.Type is not null);
        var channels = entries
            .Where(entry => entry.Readings.Count > 0)
            .Select(block => (Block: block, Meter: MeterOf(block, entries)))
            .Select(one =>
                (
                    one.Block,
                    one.Meter,
                    Type: (
                        types.Find(type => one.Meter?.Links.Contains(type.Self) == true)
                        ?? types.FindLast(type => type.Number <= one.Block.Number)
                        ?? types.FirstOrDefault()
                    )?.Type
                )
            )
            // 72 is watt-hours and 38 watts; gas and water have other codes.
            .Where(one => Field(one.Type, "uom") is "72" or "38" or "")
            .GroupBy(one => (one.Meter, one.Type), one => one.Block.Readings)
            .Select(group => (group.Key.Type, Readings: group.SelectMany(readings => readings).ToList()))
            .ToList();

        // Daily and monthly totals, and demand beside energy, repeat what the interval readings say.
        if (channels.Exists(channel => IsFine(channel.Readings)))
            channels.RemoveAll(channel => !IsFine(channel.Readings));
        if (channels.Exists(channel => Field(channel.Type, "uom") == "72"))
            channels.RemoveAll(channel => Field(channel.Type, "uom") == "38");
        if (channels.Count == 0)
            return Grid.Empty(source, "it is a Green Button feed with no interval readings of electricity");

        var flows = channels.ConvertAll(channel =>
            Field(channel.Type, "flowDirection") switch
            {
                "19" => "received",
                "4" => "net",
                _ => "delivered",
            }
        );
        var rows = channels
            .Index()
            .SelectMany(channel =>
            {
                var (i, (type, readings)) = channel;
                var name =
                    flows.Count(flow => flow == flows[i]) == 1
                        ? flows[i]
                        : $"{flows[i]}-{flows.Take(i + 1).Count(flow => flow == flows[i])}";
                var unit = Field(type, "uom") switch
                {
                    "72" => "Wh",
                    "38" => "W",
                    _ => "",
                };
                var power = Field(type, "powerOfTenMultiplier") is { Length: > 0 } exponent ? $"e{exponent}" : "";
                return readings.Select(reading =>
                    (
                        reading.Number,
                        (string[])
                            [
                                reading.Start,
                                reading.Seconds.Length > 0 ? reading.Seconds : Field(type, "intervalLength"),
                                name,
                                reading.Value.Length > 0 ? reading.Value + power : "",
                                unit,
                            ]
                    )
                );
            });
        return Grid.Of(
            source,
            "reading",
            [(0, [Title]), (0, ["start", "seconds", "channel", "value", "unit"]), .. rows]
        );
    }

    private static bool IsFine(List<Reading> readings) => !(Number.Parse(readings[0].Seconds).WithPoint > 3600);

    private static Entry? MeterOf(Entry block, List<Entry> entries) =>
        entries.Find(meter =>
            meter.IsMeter
            && (
                block.Self.StartsWith($"{meter.Self}/", StringComparison.Ordinal)
                || meter.Links.Exists(link => link.Contains("IntervalBlock") && block.Links.Contains(link))
            )
        );

    private static List<Entry> Entries(string source, IEnumerable<Record> elements)
    {
        List<Entry> entries = [new(0)];
        var (count, period) = (0, (Record?)null);
        foreach (var element in elements)
        {
            var entry = entries[^1];
            switch (element.Holder)
            {
                case "link":
                    entry.Links.Add(Field(element, "href"));
                    entry.Self = Field(element, "rel") == "self" ? entry.Links[^1] : entry.Self;
                    break;
                case "ReadingType":
                    entry.Type = element;
                    break;
                case "timePeriod":
                    period = element;
                    break;
                case "IntervalReading":
                    entry.Readings.Add(
                        new(++count, Field(period, "start"), Field(period, "duration"), Field(element, "value"))
                    );
                    period = count <= Limits.Values ? null : throw Limits.TooManyValues(source);
                    break;
                case "MeterReading":
                case "content" when element.Fields.Exists(one => one.Name == "MeterReading"):
                    entry.IsMeter = true;
                    break;
                case "entry":
                    entries.Add(new(entries.Count));
                    break;
            }
        }

        // Meters first, so that each block finds its own at once.
        return [.. entries.OrderByDescending(entry => entry.IsMeter)];
    }

    private static string Field(Record? record, string name) => record?.Fields.Find(one => one.Name == name).Text ?? "";

    private readonly record struct Reading(int Number, string Start, string Seconds, string Value);

    private sealed class Entry(int number)
    {
        public int Number => number;
        public string Self { get; set; } = "";
        public List<string> Links { get; } = [];
        public Record? Type { get; set; }
        public bool IsMeter { get; set; }
        public List<Reading> Readings { get; } = [];
    }
}
