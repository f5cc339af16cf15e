using System.Buffers;

namespace Kilobid.DataFiles;

/// <summary>Reads the rows of one table, and tells data from titles, footers and damage.</summary>
internal sealed class TableReader(Part part, SeriesOptions options, Locations locations, Action<string> warn)
{
    private const int MostForeseenRows = 1_000_000;
    private const string Totals = "total totals subtotal sum average";

    private static readonly SearchValues<string> OutflowParts = SearchValues.Create(
        ["receiv", "export", "revers", "generation", "surplus", "outflow"],
        StringComparison.OrdinalIgnoreCase
    );
    private static readonly string[] OutflowCodes = ["r", "rec", "out"];

    // The places of some columns; -1 where the table has none.
    private readonly int _name = Locations.NameOf(part.Table)?.Index ?? -1;
    private readonly int _id = Locations.IdOf(part.Table)?.Index ?? -1;
    private readonly int _filter = part.Publisher.Filter is { } rule ? part.Table.Find(rule.Column)?.Index ?? -1 : -1;
    private readonly int _version = Array.FindIndex(part.Table.Header, column => column.Has("version revision"));

    private readonly Heading[] _flows = Array.FindAll(part.Table.Header, column =>
        options.Kind.IsImport && (column.Holds("direction flow surplus") || column.Is("type readingtype channel"))
    );
    private readonly int _columns = part.Table.Header.Length;
    private readonly int _leastColumns = Math.Min(part.Table.Header.Length, UsualWidth(part));
    private readonly short _rank = (short)(part.Table.Says("prelim") ? -1 : 0);
    private readonly string _sheet =
        part.Table.Grid.Sheet is { } sheet && (part.Publisher.SheetsAreLocations || options.Location.Is(sheet))
            ? sheet
            : "";
    private (string Text, byte Number) _lastUnit = ("", 0);

    // A fault that is none if the table ends first, as with a footer; or another if it does, as with a cut-off row.
    private (int Line, string Problem, bool IsCut)? _doubt;
    private int _marked;
    private bool _hasTrailer;
    private (int Decimals, int Rows, bool Shrank) _precision;

    /// <summary>Whether the rows name their location.</summary>
    public bool HasLocations => _name >= 0 || _id >= 0 || _sheet.Length > 0;

    /// <param name="startOver">Called when the wanted location turns up after another was taken for want of it.</param>
    public void Read(Action startOver)
    {
        // Growing the list step by step would take as long as reading a clean file does.
        if (!HasLocations && part.Table is { Separator: not '\0', Sample: var sample, Grid.Bytes: var bytes })
        {
            part.Rows.EnsureCapacity(
                (int)Math.Min(MostForeseenRows, 1.05 * bytes / sample.Average(row => row.Sum(cell => cell.Length + 1)))
            );
        }

        locations.Begin(part.Publisher);
        using var row = part.Table.Body();
        var (lastLine, hasLocations, hasMarks) = (0, HasLocations, part.Publisher.HasRowMarks);
        (int Line, string Word)? outflow = null;
        while (row.Next())
        {
            lastLine = row.Line;
            if (hasMarks && !IsMarkedAsData(row))
                continue;
            var name =
                _name >= 0 ? row[_name]
                : _id >= 0 ? []
                : _sheet;
            var id = _id >= 0 ? row[_id] : [];
            if (hasLocations && _doubt is null && row.Count >= _leastColumns && locations.Passes(name, id))
                continue;
            if (
                !IsData(row, out var time)
                || (_filter >= 0 && row[_filter].IsAny(part.Publisher.Filter!.Values) != part.Publisher.Filter.Keeps)
            )
            {
                continue;
            }

            if (hasLocations)
            {
                var wasMatched = locations.IsMatched;
                if (locations.Passes(name, id) || !locations.Takes(name, id, part.Source))
                    continue;
                if (locations.IsMatched && !wasMatched)
                    startOver();
            }
            if (OutflowOf(row) is { IsEmpty: false } word)
            {
                outflow ??= (row.Line, word.Quote());
                continue;
            }

            Add(row, time);
        }
        RequireWhole(row.EndsAbruptly, lastLine);
        RequireInflow(outflow);
    }

    private static int UsualWidth(Part part) =>
        part
            .Table.Sample.Where(part.Clock.Reads)
            .CountBy(row => Array.FindLastIndex(row, cell => cell.Length > 0) + 1)
            .MaxBy(pair => pair.Value)
            .Key;

    private static bool IsOutflow(ReadOnlySpan<char> text) =>
        text.ContainsAny(OutflowParts) && !text.StartsWith("net", StringComparison.OrdinalIgnoreCase);

    private ReadOnlySpan<char> OutflowOf(Rows row)
    {
        foreach (var column in _flows)
        {
            var text = column.Index == _name ? [] : row[column.Index];
            if (IsOutflow(text) || (text.IsAny(OutflowCodes) && column.Holds("direction flow")))
                return text;
        }
        return [];
    }

    // Meters name flows as the utility sees them: what it receives, the site sends out.
    private void RequireInflow((int Line, string Word)? outflow)
    {
        var problem = $"energy that the site sends out, and not its {options.Kind.Name}";
        if (outflow is var (line, word))
        {
            if (part.Rows.Count == 0)
            {
                throw part.Fault(
                    line,
                    $"every row is marked as this one, {word}: {problem}. Download the delivered energy."
                );
            }

            warn($"{part.At(line)} is marked {word}: {problem}. Such rows are left out.");
        }

        if (
            options is { Kind.IsImport: true, Location: null }
            && _name >= 0
            && part.Table.Header[_name].Is("channel")
            && locations is { IsAlone: true, Taken: { } channel }
            && IsOutflow(channel)
            && part.Rows is [var first, ..]
        )
        {
            throw part.Fault(
                first.Line,
                $"the only channel is {channel.Quote()}: {problem}. Download the delivered energy, "
                    + $"or read this all the same with {options.Spell("location", channel)}."
            );
        }
    }

    private bool IsMarkedAsData(Rows row)
    {
        var mark = row[0];
        if (mark is "D" or "d")
        {
            (_marked, _hasTrailer) = (_marked + 1, false);
            return true;
        }
        if (mark is "T" or "t")
        {
            if (Number.Parse(row[1].ToString().Split(' ')[0]).WithPoint is var count && count != _marked)
                CutOff(row.Line, $"the report counts {row[1].Quote()}, and {_marked} are there");
            (_marked, _hasTrailer) = (0, true);
        }
        else if (mark is "C" or "c" && part.Clock.TitleDate is not null)
        {
            throw part.Fault(
                row.Line,
                "another report begins here, and its rows carry no date. Give each report as a file of its own."
            );
        }
        return false;
    }

    private bool IsData(Rows row, out RowTime time)
    {
        var reads = part.Clock.TryRead(row, out time);
        if (!reads && (row[0] is ['#', ..] || Enumerable.Range(0, row.Count).All(column => row[column].IsEmpty)))
            return false;
        if (_doubt is var (line, problem, isCut) && (reads || isCut))
            throw part.Fault(line, problem);
        if (reads && row.Count >= _leastColumns)
        {
            for (var extra = _columns; extra < row.Count; extra++)
            {
                if (!row[extra].IsEmpty && part.Table.Header[^1].Index < part.Value.First.Index + 3)
                {
                    throw part.Fault(
                        row.Line,
                        $"{WrongWidth(row)} Put a number that holds the separator in quotes, or write it as 1234.5."
                    );
                }
            }
            return true;
        }

        // A day's total has its date, and a word or nothing for its time.
        var isTotal = !reads && new Heading(0, string.Join(' ', row.ToArray())).Has(Totals);
        if (
            isTotal
            && (
                part.Clock.Columns.Any(column => new Heading(0, row[column.Index].ToString()).Has(Totals))
                || ((part.Clock.Time ?? part.Clock.Hour) is { } clock && row[clock.Index].IsEmpty)
            )
        )
        {
            return false;
        }

        var lead = row[part.Clock.Lead.Index];
        var startsWithDigit = lead is [>= '0' and <= '9', ..];
        var isLikeData = reads || (startsWithDigit && !lead.ContainsAnyInRange('a', 'z')) || part.Publisher.HasRowMarks;
        if (row.Count < _leastColumns && isLikeData)
        {
            _doubt = (row.Line, $"{WrongWidth(row)} Mend the row, or download the file again.", true);
            return false;
        }
        var when = string.Join(' ', part.Clock.Columns.Take(5).Select(column => row[column.Index].ToString()));
        var fault =
            $"{when.Quote()} is not a date and time. Write it as the other rows do, or as 2017-03-01T05:00Z.";
        if (startsWithDigit && lead.IndexOfAny("-/.:") >= 0)
            throw part.Fault(row.Line, fault);
        if (!Number.Parse(row[part.Value.First.Index]).IsMissing && !isTotal)
        {
            _doubt ??= (row.Line, fault, false);
        }

        return false;
    }

    private string WrongWidth(Rows row) => $"there are {row.Count} cells, and the header has {_columns}.";

    private void Add(Rows row, RowTime time)
    {
        if (part.Rows.Count == Limits.Values)
            throw Limits.TooManyValues(part.Source);
        double point = 0,
            comma = 0;
        for (var term = 0; term < part.Value.Terms.Length; term++)
        {
            var (column, sign, _, _) = part.Value.Terms[term];
            var text = row[column.Index];
            var number = Number.Parse(text);
            if (number.IsMissing && !text.IsMissing())
            {
                throw part.Fault(
                    row.Line,
                    $"the {options.Kind.Name} for {time.Stamp} is {text.Quote()}. "
                        + "Give a finite number, as 1234.5, or leave the cell empty for a gap."
                );
            }
            if (number.Currency is not ('\0' or '$'))
            {
                warn(
                    $"{part.Source} has amounts in {number.Currency}. They are taken as they are, and shown as USD."
                );
            }

            var isGap = number.IsMissing || (double.IsNaN(point) && double.IsNaN(comma));
            var factor = term == 0 || isGap ? sign : sign * InFirstUnit(row, term);
            (point, comma) = (point + (factor * number.WithPoint), comma + (factor * number.WithComma));
            var decimals = text.LastIndexOfAny('.', ',') is >= 0 and var mark ? text.Length - mark - 1 : 0;
            _precision = (
                decimals,
                decimals == _precision.Decimals ? _precision.Rows + 1 : 1,
                decimals < _precision.Decimals
                    && _precision.Rows == part.Rows.Count
                    && part.Rows.Count >= 20
                    && column.Index == row.Count - 1
            );
        }
        var version = _version >= 0 && short.TryParse(row[_version], out var stated) ? stated : _rank;
        var raw = new RawRow(time, point, comma, row.Line, version, 0);
        part.Rows.Add(part.Value.Terms[0].Unit is null && !raw.IsBlank ? raw with { Unit = UnitOf(row) } : raw);
    }

    private double InFirstUnit(Rows row, int term)
    {
        var (first, own) = (UnitOf(row, 0), UnitOf(row, term));
        return first.IsAmount == own.IsAmount
            ? own.Scale / first.Scale
            : throw part.Fault(
                row.Line,
                $"{part.Value.Label.Quote()} mixes {first.Name} and {own.Name}, which cannot be added. "
                    + $"Name other columns with {options.SpellColumn()}, or if all are in one unit, "
                    + $"give it with {options.SpellUnit(first.Name)}."
            );
    }

    private Unit UnitOf(Rows row, int term)
    {
        var (column, _, stated, unitColumn) = part.Value.Terms[term];
        var text = stated is null ? row[unitColumn!.Index] : [];
        return (stated ?? Unit.Find(text.ToString())) is { } unit && unit.Dimension == options.Kind.Dimension
            ? unit
            : throw UnitFinder.WrongUnit(part.At(row.Line), column.Label, text.Quote(), options);
    }

    private byte UnitOf(Rows row)
    {
        var text = row[part.Value.Terms[0].UnitColumn!.Index];
        if (text.IsEmpty || !text.SequenceEqual(_lastUnit.Text))
        {
            var unit = UnitOf(row, 0);
            if (!part.Units.Contains(unit))
                part.Units.Add(unit);
            _lastUnit = (text.ToString(), (byte)part.Units.IndexOf(unit));
        }
        return _lastUnit.Number;
    }

    private void RequireWhole(bool endsAbruptly, int lastLine)
    {
        var (line, sign) =
            _doubt is (var cut, _, true) ? (cut, "the last row stops short")
            : part.Publisher.HasRowMarks && !_hasTrailer ? (lastLine, "the report ends without its T row")
            : endsAbruptly && _precision.Shrank && part.Rows[^1].Line == lastLine
                ? (lastLine, "the last number has fewer decimals than all the others, and no line end")
            : (0, null);
        if (sign is null)
            return;
        CutOff(line, sign);

        // Its number may have lost digits.
        if (endsAbruptly && part.Rows is [.., var last] && last.Line == lastLine)
            part.Rows.RemoveAt(part.Rows.Count - 1);
    }

    private void CutOff(int line, string sign)
    {
        if (options.CutOff == DataFiles.CutOff.Refuse)
        {
            throw part.Fault(
                line,
                $"{sign}, so the download looks cut off. "
                    + $"Download it again, or keep its whole rows with {options.Spell("cutOff", "keep")}."
            );
        }

        warn($"{part.At(line)}: {sign}. Its whole rows are kept.");
    }
}
