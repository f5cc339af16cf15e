using System.Runtime.CompilerServices;

namespace Kilobid.Optimization;

/// <summary>
/// What each further stored kWh is worth to the rest of a plan. The best cost-to-go is convex and piecewise linear in
/// stored energy, so its slope is a list of pieces that starts at the least feasible energy and falls in worth.
/// </summary>
internal sealed class WorthCurve
{
    private Piece[] _pieces = new Piece[64];
    private int _first;
    private int _end;
    private double _leastKwh;
    private double _mostKwh;

    /// <summary>The curve after the last step, when energy is worth nothing.</summary>
    public void Reset(double floorKwh, double ceilingKwh)
    {
        (_leastKwh, _mostKwh, _first, _end) = (floorKwh, ceilingKwh, 0, 1);
        _pieces[0] = new(0, ceilingKwh - floorKwh);
    }

    /// <summary>Marks each segment with the levels at which stored energy is worth just what it costs.</summary>
    /// <param name="segments">The cheapest first.</param>
    public void Mark(Span<Segment> segments)
    {
        MakeRoom(segments.Length);
        var (pieces, index, end, level) = (_pieces, _first, _end, _leastKwh);
        for (var next = segments.Length - 1; next >= 0; next--)
        {
            // Moves on past the pieces that are worth more, and looks on past those that tie.
            ref var segment = ref segments[next];
            var (worth, tolerance) = (segment.Worth, Tolerance(segment.Worth));
            while (index < end && pieces[index].Worth > worth + tolerance)
                level += pieces[index++].WidthKwh;
            var tiedTo = level;
            for (var i = index; i < end && pieces[i].Worth >= worth - tolerance; i++)
                tiedTo += pieces[i].WidthKwh;
            (segment.Place, segment.LowestLevelKwh, segment.HighestLevelKwh) = (index, level, tiedTo);
        }
    }

    /// <summary>Steps back over the stage whose segments were just marked: each becomes a piece.</summary>
    public void StepBack(in Stage stage, ReadOnlySpan<Segment> segments)
    {
        var pieces = _pieces;
        var leastChangeKwh = stage.Steps * stage.LeastKwh;
        var (mostChangeKwh, from, shift) = (leastChangeKwh, _end - 1, segments.Length);
        foreach (ref readonly var segment in segments)
        {
            for (; from >= segment.Place; from--)
                pieces[from + shift] = pieces[from];
            pieces[from + shift--] = new(segment.Worth, segment.WidthKwh);
            mostChangeKwh += segment.WidthKwh;
        }

        _end += segments.Length;
        _leastKwh -= mostChangeKwh;
        _mostKwh -= leastChangeKwh;
    }

    /// <summary>A kWh before the step is only a share of one after it.</summary>
    public void UndoSelfDischarge(double retention)
    {
        (_leastKwh, _mostKwh) = (_leastKwh / retention, _mostKwh / retention);
        foreach (ref var piece in _pieces.AsSpan(_first, _end - _first))
            piece = new(piece.Worth * retention, piece.WidthKwh / retention);
    }

    /// <summary>
    /// Cuts what lies under the floor from the dear end, and what lies over the ceiling from the cheap end.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Trim(double floorKwh, double ceilingKwh)
    {
        var pieces = _pieces;
        var (first, last) = (_first, _end - 1);
        var cut = Fast.Max(0, floorKwh - _leastKwh);
        while (first < last && pieces[first].WidthKwh <= cut)
            cut -= pieces[first++].WidthKwh;
        pieces[first].WidthKwh = Fast.Max(0, pieces[first].WidthKwh - cut);

        cut = Fast.Max(0, _mostKwh - ceilingKwh);
        while (first < last && pieces[last].WidthKwh <= cut)
            cut -= pieces[last--].WidthKwh;
        pieces[last].WidthKwh = Fast.Max(0, pieces[last].WidthKwh - cut);

        (_first, _end) = (first, last + 1);
        (_leastKwh, _mostKwh) = (Fast.Max(_leastKwh, floorKwh), Fast.Min(_mostKwh, ceilingKwh));
    }

    /// <summary>Worths this close are a tie: 17 / 0.85 is 20 on paper but not in binary.</summary>
    public static double Tolerance(double worth) => 1e-12 * (1 + Math.Abs(worth));

    private void MakeRoom(int more)
    {
        if (_end + more <= _pieces.Length)
            return;
        var count = _end - _first;
        var roomy = 2 * (count + more) <= _pieces.Length ? _pieces : new Piece[4 * (count + more)];
        Array.Copy(_pieces, _first, roomy, 0, count);
        (_pieces, _first, _end) = (roomy, 0, count);
    }

    /// <param name="Worth">In USD per MWh stored.</param>
    private record struct Piece(double Worth, double WidthKwh);
}
