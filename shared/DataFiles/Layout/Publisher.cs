using Kilobid.TimeSeries;

namespace Kilobid.DataFiles;

/// <summary>What a publisher's files take for granted. All else is found as in any table.</summary>
/// <param name="Recognises">By the header and the rows above it, never by the file's name.</param>
internal sealed record Publisher(string Name, Func<Table, bool> Recognises)
{
    private const string Eastern = "America/New_York";

    private static readonly Publisher Plain = new("table", _ => true) { Market = MarketInColumn };

    private static readonly Publisher[] Known =
    [
        Operator("ISO-NE report", Eastern, table => table.Header[0].Key == "h" && table.Cell(0, 0) is "D" or "d") with
        {
            HasRowMarks = true,
            Aliases = Zones.NewEngland,
            Minutes = table => table.Has("localtime") ? 5 : 60,
            Market = table => MarketInTitle(table) ?? (table.Says("five-minute") ? SeriesKind.RealTimePrice : null),
        },
        Operator("ISO-NE SMD sheet", Eastern, table =>
            table.Has("dalmp") && table.Has("rtlmp") && table.Has("daec")
        ) with
        {
            Stamps = DataFiles.Stamps.End,
            Load = "rtdemand demand",
            Unit = (_, column) =>
                column.Holds("demand demd load") ? "MW"
                : column.Holds("bulb point pnt") ? null
                : "USD/MWh",
            PadsSpringDay = true,
            SheetsAreLocations = true,
            Aliases = Zones.NewEngland,
        },
        Operator("ISO-NE Web Services", Eastern, table => table.Has("begindate") && table.Has("lmptotal")) with
        {
            Aliases = Zones.NewEngland,
            Minutes = table =>
                table.Says("FiveMin") ? 5
                : table.Says("FifteenMin") ? 15
                : table.Says("Hourly") ? 60
                : null,
            Market = table => table.Says("MinLmp") ? SeriesKind.RealTimePrice : null,
        },
        Operator("NYISO", Eastern, table =>
            table.Header.Any(column => column.Holds("ptid")) && table.Header.Any(column => column.Holds("lbmp"))
        ) with
        {
            RealTimeStampsAreEnds = true,
        },
        Operator("NYISO", Eastern, table =>
            table.Has("ptid") && table.Header.Any(column => column.Holds("spinningreserve regulationcapacity"))
        ) with
        {
            RealTimeStampsAreEnds = true,
            Market = _ => SeriesKind.AncillaryPrice,
        },
        Operator("ERCOT", "America/Chicago", table => table.Has("hourending") && table.Has("regup regdn mcpc")) with
        {
            Stamps = DataFiles.Stamps.End,
            DstIsRepeatedHour = true,
            Minutes = _ => 60,
            Market = _ => SeriesKind.AncillaryPrice,
        },
        Operator("ERCOT", "America/Chicago", table =>
            table.Has("settlementpointprice") || (table.Has("busname") && table.Has("dstflag"))
        ) with
        {
            Stamps = DataFiles.Stamps.End,
            DstIsRepeatedHour = true,
            Minutes = table => table.Has("deliveryinterval") ? 15 : 60,
            Market = table => table.Has("deliveryinterval") ? SeriesKind.RealTimePrice : SeriesKind.DayAheadPrice,

            // Each load zone is listed again, weighted by energy.
            Filter = new("settlementpointtype", ["LZEW", "LZ_DCEW"], Keeps: false),
        },
        Operator("CAISO OASIS", "America/Los_Angeles", table =>
            table.Has("intervalstarttimegmt intervalstartgmt") && table.Has("lmptype dataitem")
        ) with
        {
            Prices = "mw value prc",
            Filter = new("lmptype dataitem", ["LMP", "LMP_PRC"], Keeps: true),
            Market = table =>
                table.Find("marketrunid") is not { } run ? null
                : table.Cell(0, run.Index).Is("DAM") ? SeriesKind.DayAheadPrice
                : SeriesKind.RealTimePrice,
        },
        Operator("PJM Data Miner", Eastern, table =>
            table.Has("datetimebeginningutc datetimebeginningept") && table.Has("pnodeid pnodename")
        ) with
        {
            Filter = new("rowiscurrent", ["False", "0"], Keeps: false),
        },
        new("EIA", table => table.Header.Any(column => column.Holds("utctimestampinterval")))
        {
            DateOrder = DataFiles.DateOrder.Mdy,
            ColumnsAreLocations = true,
            Unit = (_, column) => column.Has("lmp") ? "USD/MWh" : null,
            Market = MarketInTitle,
        },
        new("NSRDB", table =>
            table.Has("year")
            && table.Has("minute")
            && table.Fact("source")?.Contains("NSRDB", StringComparison.OrdinalIgnoreCase) == true
        )
        {
            // Standard time all year, or UTC if the download asked for it.
            Zone = table =>
                Number.Parse(table.Fact("timezone")).Likely is >= -14 and <= 14 and var hours
                    ? DateTimeZone.ForOffset(Offset.FromSeconds((int)(3600 * hours)))
                    : null,
            Unit = (_, column) =>
                column.Has("ghi dni dhi") ? "W/m2"
                : column.Is("windspeed") ? "m/s"
                : null,
            Stamps = DataFiles.Stamps.Start,
            StampsAreCentred = true,
        },
        new("Renewables.ninja", table =>
            table.Has("time")
            && (table.Says("renewables.ninja") || (table.Has("electricity") && table.Has("localtime")))
        )
        {
            Zone = _ => DateTimeZone.Utc,
            Stamps = DataFiles.Stamps.Start,
            Minutes = _ => 60,
            Unit = (_, column) =>
                column.Key switch
                {
                    "electricity" => "kW",
                    "windspeed" => "m/s",
                    "irradiancedirect" or "irradiancediffuse" => "kW/m2",
                    "swgdn" or "irradiancesurface" or "radiationsurface" => "W/m2",
                    _ => null,
                },
            Irradiance = "irradiance_direct+irradiance_diffuse",
        },
        new(GreenButton.Title, table => table.Says(GreenButton.Title) && table.Has("channel")),
        new("utility export", table => table.Has("type") && table.Has("starttime") && table.Has("endtime"))
        {
            Filter = new("type", ["Natural gas usage", "Gas usage", "Water usage"], Keeps: false),
        },
    ];

    /// <summary>Of stamps that have no offset.</summary>
    public Func<Table, DateTimeZone?> Zone { get; private init; } = _ => null;
    public Func<Table, Heading, string?> Unit { get; private init; } = (_, _) => null;
    public Func<Table, int?> Minutes { get; private init; } = _ => null;

    /// <summary>Which of the prices the file holds, if it says.</summary>
    public Func<Table, SeriesKind?> Market { get; private init; } = _ => null;
    public DateOrder? DateOrder { get; private init; }
    public Stamps? Stamps { get; private init; }
    public RowFilter? Filter { get; private init; }

    /// <summary>The keys of its price column, where no word gives that away.</summary>
    public string? Prices { get; private init; }

    /// <summary>The keys of its column of metered load, where it has several of load.</summary>
    public string? Load { get; private init; }

    /// <summary>The columns that add up to irradiance, where it has no total.</summary>
    public string? Irradiance { get; private init; }

    /// <summary>Names that mean one location.</summary>
    public string[][] Aliases { get; private init; } = [];

    /// <summary>Rows begin with C, H, D or T, and the T row counts the D rows.</summary>
    public bool HasRowMarks { get; private init; }

    /// <summary>The spring day may have 24 rows, of which hour 2 is made up.</summary>
    public bool PadsSpringDay { get; private init; }
    public bool SheetsAreLocations { get; private init; }
    public bool ColumnsAreLocations { get; private init; }

    /// <summary>Its DST flag is known to mark the second pass of the repeated hour, and not daylight time.</summary>
    public bool DstIsRepeatedHour { get; private init; }

    /// <summary>
    /// Hourly stamps are starts. Finer ones are ends, each price holds since the stamp before, and the day that is
    /// still running ends with look-ahead prices.
    /// </summary>
    public bool RealTimeStampsAreEnds { get; private init; }

    /// <summary>An hourly value may be stamped in the middle of its hour.</summary>
    public bool StampsAreCentred { get; private init; }

    public static Publisher Of(Table table) => Array.Find(Known, publisher => publisher.Recognises(table)) ?? Plain;

    /// <summary>All the names of a location, in every publisher's spelling.</summary>
    public string[] NamesOf(string location) =>
        Array.Find(Aliases, names => location.AsSpan().Trim().IsAny(names)) ?? [location.Trim()];

    private static SeriesKind? MarketInTitle(Table table) =>
        table.Says("day-ahead") ? SeriesKind.DayAheadPrice
        : table.Says("real-time") ? SeriesKind.RealTimePrice
        : null;

    private static SeriesKind? MarketInColumn(Table table) =>
        table.Find("market markettype") is { } column
        && table.Cells(column).Select(cell => ValueFinder.MarketOf(new(0, cell))).Distinct().ToArray() is [var only]
            ? only
            : null;

    private static Publisher Operator(string name, string zone, Func<Table, bool> recognises) =>
        new(name, recognises)
        {
            Zone = _ => DateTimeZoneProviders.Tzdb[zone],
            Unit = (_, column) =>
                column.Holds("demand demd load bulb point") && !column.Holds("price") ? null : "USD/MWh",
            DateOrder = DataFiles.DateOrder.Mdy,
        };
}

/// <summary>Keeps, or drops, the rows that have one of some values in a column.</summary>
internal sealed record RowFilter(string Column, string[] Values, bool Keeps);
