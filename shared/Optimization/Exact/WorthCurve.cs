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

    /// <summary>
    /// Steps back over a stage that can raise the stored energy by <paramref name="cheap"/> and then by
    /// <paramref name="dear"/>, starting from its least change.
    /// </summary>
    /// <returns>For each of the two, the levels of stored energy at which it is worth just what it costs.</returns>
    public (Levels Cheap, Levels Dear) StepBack(Piece cheap, Piece dear, double leastChangeKwh)
    {
        MakeRoom();
        var pieces = _pieces;
        var (index, level) = (_first, _leastKwh);
        var dearLevels = Find(pieces, dear.Worth, ref index, ref level);
        var dearAt = index;
        var cheapLevels = Find(pieces, cheap.Worth, ref index, ref level);

        for (var i = _end - 1; i >= index; i--)
            pieces[i + 2] = pieces[i];
        pieces[index + 1] = cheap;
        for (var i = index - 1; i >= dearAt; i--)
            pieces[i + 1] = pieces[i];
        pieces[dearAt] = dear;
        _end += 2;

        _leastKwh -= leastChangeKwh + cheap.WidthKwh + dear.WidthKwh;
        _mostKwh -= leastChangeKwh;
        return (cheapLevels, dearLevels);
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

    // Moves on past the pieces that are worth more, and looks on past those that tie.
    private Levels Find(Piece[] pieces, double worth, ref int index, ref double level)
    {
        var (tolerance, end) = (Tolerance(worth), _end);
        while (index < end && pieces[index].Worth > worth + tolerance)
            level += pieces[index++].WidthKwh;
        var tiedTo = level;
        for (var i = index; i < end && pieces[i].Worth >= worth - tolerance; i++)
            tiedTo += pieces[i].WidthKwh;
        return new(level, tiedTo);
    }

    private void MakeRoom()
    {
        if (_end + 2 <= _pieces.Length)
            return;
        var count = _end - _first;
        var roomy = 2 * (count + 2) <= _pieces.Length ? _pieces : new Piece[4 * (count + 2)];
        Array.Copy(_pieces, _first, roomy, 0, count);
        (_pieces, _first, _end) = (roomy, 0, count);
    }

    /// <param name="Worth">In USD per MWh stored.</param>
    internal record struct Piece(double Worth, double WidthKwh);

    /// <summary>Below the lowest, stored energy is worth more than a price; above the highest, less.</summary>
    internal readonly record struct Levels(double LowestKwh, double HighestKwh);
}
