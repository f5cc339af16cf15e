namespace Kilobid.DataFiles;

/// <summary>A Green Button (ESPI) feed as a table of its electric readings, with each channel as a location.</summary>
internal static class GreenButton
{
    public const string Title = "Green Button";

    private static readonly Dictionary<string, string> Units = new() { ["72"] = "Wh", ["38"] = "W", [""] = "" };

    public static Grid Open(string source, IEnumerable<Record> elements)
    {
        var entries = Entries(source, elements);
        var types = entries.FindAll(entry => entry.Type is not null);
        var otherServices = entries.FindAll(entry => entry.Service is not ("" or "0") && entry.Self.Length > 0);
        var channels = entries
            .Where(entry => entry.Readings.Count > 0)
            .Where(block =>
                !otherServices.Exists(point => block.Self.StartsWith($"{point.Self}/", StringComparison.Ordinal))
            )
            .GroupBy(block => MeterAndTypeOf(block, entries, types), block => block.Readings)
            .Select(group => new Channel(group.Key.Meter, group.Key.Type, [.. group.SelectMany(readings => readings)]))
            .Where(IsElectricity)
            .ToList();
        if (channels.RemoveAll(IsRegister) > 0 && channels.Count == 0)
        {
            return Grid.Empty(
                source,
                "it is a Green Button feed of cumulative register readings, and not of the energy in each interval"
            );
        }

        // Daily and monthly totals, and demand beside energy, repeat what the interval readings say.
        if (channels.Exists(channel => IsFine(channel.Readings)))
            channels.RemoveAll(channel => !IsFine(channel.Readings));
        if (channels.Exists(channel => Field(channel.Type, "uom") == "72"))
            channels.RemoveAll(channel => Field(channel.Type, "uom") == "38");
        if (channels.Count == 0)
            return Grid.Empty(source, "it is a Green Button feed with no interval readings of electricity");

        var rows = channels.Zip(Names(channels), RowsOf).SelectMany(ofChannel => ofChannel);
        string[] header = ["start", "seconds", "channel", "value", "unit"];
        return Grid.Of(source, "reading", [(0, [Title]), (0, header), .. rows]);
    }

    private static IEnumerable<(int, string[])> RowsOf(Channel channel, string name)
    {
        var unit = Units[Field(channel.Type, "uom")];
        var power = Field(channel.Type, "powerOfTenMultiplier") is { Length: > 0 } exponent ? $"e{exponent}" : "";
        foreach (var (number, start, seconds, value) in channel.Readings)
        {
            var length = seconds.Length > 0 ? seconds : Field(channel.Type, "intervalLength");
            yield return (number, [start, length, name, value.Length > 0 ? value + power : "", unit]);
        }
    }

    // One meter may come as several MeterReadings, each for a period. Those that disagree on an interval are two.
    private static string[] Names(List<Channel> channels)
    {
        var meters = new List<(string Flow, string Point, Dictionary<string, string> Values)>();
        var places = channels.ConvertAll(channel =>
        {
            var flow = Field(channel.Type, "flowDirection") switch
            {
                "19" => "received",
                "4" => "net",
                _ => "delivered",
            };
            var point = channel.Meter?.Self.Split("/MeterReading") is [var above, _, ..] ? above : "";
            var at = meters.FindIndex(meter =>
                (meter.Flow, meter.Point) == (flow, point)
                && channel.Readings.TrueForAll(one => meter.Values.GetValueOrDefault(one.Start, one.Value) == one.Value)
            );
            if (at < 0)
            {
                at = meters.Count;
                meters.Add((flow, point, []));
            }

            channel.Readings.ForEach(one => meters[at].Values[one.Start] = one.Value);
            return at;
        });
        return
        [
            .. places.Select(at =>
                meters.Count(meter => meter.Flow == meters[at].Flow) == 1
                    ? meters[at].Flow
                    : $"{meters[at].Flow}-{meters.Take(at + 1).Count(meter => meter.Flow == meters[at].Flow)}"
            ),
        ];
    }

    // Gas may be in watt-hours too, but is another commodity.
    private static bool IsElectricity(Channel channel) =>
        Units.ContainsKey(Field(channel.Type, "uom"))
        && Field(channel.Type, "commodity") is "" or "0" or "1" or "2" or "26";

    // These accumulation behaviours are a dial's: each value counts from some earlier time.
    private static bool IsRegister(Channel channel) =>
        Field(channel.Type, "accumulationBehaviour") is "1" or "2" or "3" or "9" or "13";

    private static bool IsFine(List<Reading> readings) => !(Number.Parse(readings[0].Seconds).WithPoint > 3600);

    private static (Entry? Meter, Record? Type) MeterAndTypeOf(Entry block, List<Entry> entries, List<Entry> types)
    {
        bool Owns(Entry meter) =>
            block.Self.StartsWith($"{meter.Self}/", StringComparison.Ordinal)
            || meter.Links.Exists(link => link.Contains("IntervalBlock") && block.Links.Contains(link));
        var meter = entries.Find(entry => entry.IsMeter && Owns(entry));
        var type = types.Find(entry => meter?.Links.Contains(entry.Self) == true)
            ?? types.FindLast(entry => entry.Number <= block.Number)
            ?? types.FirstOrDefault();
        return (meter, type?.Type);
    }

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
                case "ServiceCategory":
                    entry.Service = Field(element, "kind");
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

    private sealed record Channel(Entry? Meter, Record? Type, List<Reading> Readings);

    private readonly record struct Reading(int Number, string Start, string Seconds, string Value);

    private sealed class Entry(int number)
    {
        public int Number => number;
        public string Self { get; set; } = "";
        public List<string> Links { get; } = [];
        public Record? Type { get; set; }

        /// <summary>Of a usage point; 0 is electricity.</summary>
        public string Service { get; set; } = "";
        public bool IsMeter { get; set; }
        public List<Reading> Readings { get; } = [];
    }
}
