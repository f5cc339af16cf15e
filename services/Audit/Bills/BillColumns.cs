using Kilobid.DataFiles;
using Kilobid.TimeSeries;

namespace Kilobid.Audit.Bills;

/// <summary>The series that an operator's or a utility's file may hold about a site's bill.</summary>
internal static class BillColumns
{
    private const string Prices = "permwh perkwh mwhr price lmp lbmp spp";
    private const string Quantities = "kw kwh mw mwh w wh";
    private const string DayAhead = "da dam dayahead";
    private const string RealTime = "rt rtm realtime";

    public static readonly SeriesKind Meter = CorrectionFile.Meter;

    public static readonly SeriesKind Cleared = new(
        "cleared",
        "cleared quantity",
        Dimension.Power,
        $"cleared award awarded scheduled, {DayAhead}",
        $"{Prices} usd cost amount charge ancillary"
    );
    public static readonly SeriesKind Total = new(
        "total",
        "amount",
        Dimension.Money,
        "total net, amount charge cost payment usd",
        $"{Prices} {Quantities} {DayAhead} {RealTime} usage ancillary"
    );
    public static readonly SeriesKind DayAheadAmount = new(
        "dayAhead",
        "day-ahead amount",
        Dimension.Money,
        DayAhead,
        $"{Prices} {Quantities} cleared award awarded scheduled ancillary"
    );
    public static readonly SeriesKind RealTimeAmount = new(
        "realTime",
        "real-time amount",
        Dimension.Money,
        RealTime,
        $"{Prices} {Quantities} metered deviation ancillary"
    );
    public static readonly SeriesKind AncillaryAmount = new(
        "ancillary",
        "ancillary amount",
        Dimension.Money,
        "ancillary",
        $"{Prices} {Quantities}"
    );
    public static readonly SeriesKind DeviationAmount = new(
        "deviation",
        "deviation charge",
        Dimension.Money,
        "deviation",
        $"{Prices} {Quantities}"
    );
    public static readonly SeriesKind TariffAmount = new(
        "tariff",
        "tariff amount",
        Dimension.Money,
        "tariff",
        $"{Prices} {Quantities}"
    );

    /// <summary>The ancillary amount, told apart from the columns of single products.</summary>
    public static SeriesKind SumOf(IEnumerable<AncillaryService> products)
    {
        var words = products.SelectMany(one => one.Name.ToLowerInvariant().Split('-', '_')).Except(["ancillary", ""]);
        return AncillaryAmount with { Unlike = string.Join(' ', words.Prepend(AncillaryAmount.Unlike)) };
    }
}
