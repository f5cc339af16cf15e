namespace Kilobid.Optimization;

/// <summary>
/// Solves each table once for all the batteries of one shape at a location, and keeps those in use. Lock it to share it.
/// </summary>
/// <param name="mostBytes">Beyond this the oldest are dropped, and solved again if they are asked for.</param>
public sealed class WorthTables(long mostBytes)
{
    private readonly Dictionary<(Market, BatteryShape, bool, string?), WorthTable> _tables = [];
    private readonly Queue<(Market, BatteryShape, bool, string?)> _order = [];
    private long _bytes;

    /// <summary>Room for some three hundred tables of a five-minute market.</summary>
    public static WorthTables Shared { get; } = new(512L << 20);

    /// <summary>How many it has had to solve.</summary>
    internal int Solved { get; private set; }

    /// <summary>The table is good until the next is asked for.</summary>
    public WorthTable For(WorthBasis basis, BatteryShape battery, bool followsCurve)
    {
        // A location's day moves on for all its sites at once, so the table before is spent.
        var key = (basis.Market, battery, followsCurve, basis.Terms?.Site);
        if (_tables.TryGetValue(key, out var known) && Same(known.Basis, basis))
            return known;
        if (known is null)
            _order.Enqueue(key);
        var table = _tables[key] = WorthTable.Solve<WideLanes>(basis, battery, followsCurve, known);
        (_bytes, Solved) = (_bytes + table.Bytes - (known?.Bytes ?? 0), Solved + 1);
        while (_bytes > mostBytes && _order.Count > 1 && _tables.Remove(_order.Dequeue(), out var dropped))
            _bytes -= dropped.Bytes;
        return table;
    }

    private static bool Same(WorthBasis a, WorthBasis b) =>
        ReferenceEquals(a, b)
        || (
            (a.First, a.End) == (b.First, b.End)
            && a.Terms == b.Terms
            && Same(a.ThisDay, b.ThisDay)
            && Same(a.Next, b.Next)
            && (ReferenceEquals(a.Model, b.Model) || a.Model.SameAs(b.Model))
        );

    private static bool Same(PriceShape? a, PriceShape? b) =>
        a is null || b is null ? a == b : a.Day == b.Day && a.DayAheadPrices.AsSpan().SequenceEqual(b.DayAheadPrices);
}
