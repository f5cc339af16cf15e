namespace Kilobid.DataFiles;

/// <summary>Reads the rows of one table, and tells data from titles, footers and damage.</summary>
internal sealed class TableReader
{
    private const int MostForeseenRows = 1_000_000;
    private const string Totals = "total totals subtotal sum average";

    private static readonly string[] OutflowParts = ["receiv", "export", "revers", "generation", "surplus", "outflow"];
    private static readonly string[] OutflowCodes = ["r", "rec", "out"];

    private readonly Part _part;
    private readonly SeriesOptions _options;
    private readonly Locations _locations;
    private readonly Action<string> _warn;
    private readonly int _name;
    private readonly int _id;
    private readonly int _filter;
    private readonly int[] _flows;
    private readonly int _version;
    private readonly int _columns;
    private readonly int _leastColumns;
    private readonly short _rank;
    private readonly string _sheet;
    private (string Text, byte Number) _lastUnit = ("", 0);

    // A fault that is none if the table ends first, as with a footer; or another if it does, as with a cut-off row.
    private (int Line, string Problem, bool IsCut)? _doubt;
    private int _marked;
    private bool _hasTrailer;
    private (int Decimals, int Rows, bool Shrank) _precision;

    public TableReader(Part part, SeriesOptions options, Locations locations, Action<string> warn)
    {
        (_part, _options, _locations, _warn) = (part, options, locations, warn);
        var table = part.Table;
        (_name, _id) = (Locations.NameOf(table)?.Index ?? -1, Locations.IdOf(table)?.Index ?? -1);
        _filter = part.Publisher.Filter is { } filter ? table.Find(filter.Column)?.Index ?? -1 : -1;
        _flows =
        [
            .. table
                .Header.Where(column =>
                    options.Kind.IsImport
                    && column.Index != _name
                    && (column.Holds("direction flow surplus") || column.Is("type readingtype channel"))
                )
                .Select(column => column.Index),
        ];
        _version = Array.Find(table.Header, column => column.Has("version revision"))?.Index ?? -1;
        _columns = table.Header.Length;
        _leastColumns = Math.Min(
            _columns,
            table
                .Sample.Where(part.Clock.Reads)
                .Select(row => Array.FindLastIndex(row, cell => cell.Length > 0) + 1)
                .CountBy(count => count)
                .MaxBy(pair => pair.Value)
                .Key
        );
        _rank = (short)(table.Says("prelim") ? -1 : 0);
        _sheet =
            part.Publisher.SheetsAreLocations || options.Location.AsSpan().Is(table.Grid.Sheet ?? "\0")
                ? table.Grid.Sheet ?? ""
                : "";
    }

    /// <summary>Whether the rows name their location.</summary>
    public bool HasLocations => _name >= 0 || _id >= 0 || _sheet.Length > 0;

    /// <param name="startOver">Called when the wanted location turns up after another was taken for want of it.</param>
    public void Read(Action startOver)
    {
        // Growing the list step by step would take as long as reading a clean file does.
        if (!HasLocations && _part.Table is { Separator: not '\0', Sample: var sample, Grid.Bytes: var bytes })
        {
            _part.Rows.EnsureCapacity(
                (int)Math.Min(MostForeseenRows, 1.05 * bytes / sample.Average(row => row.Sum(cell => cell.Length + 1)))
            );
        }

        _locations.Begin(_part.Publisher);
        using var row = _part.Table.Body();
        var (lastLine, hasLocations, hasMarks) = (0, HasLocations, _part.Publisher.HasRowMarks);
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
            if (hasLocations && _doubt is null && row.Count >= _leastColumns && _locations.Passes(name, id))
                continue;
            if (
                !IsData(row, out var time)
                || (_filter >= 0 && row[_filter].IsAny(_part.Publisher.Filter!.Values) != _part.Publisher.Filter.Keeps)
            )
            {
                continue;
            }

            if (hasLocations)
            {
                var wasMatched = _locations.IsMatched;
                if (_locations.Passes(name, id) || !_locations.Takes(name, id, _part.Source))
                    continue;
                if (_locations.IsMatched && !wasMatched)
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

    private static bool IsOutflow(ReadOnlySpan<char> text)
    {
        foreach (var part in OutflowParts)
        {
            if (text.Contains(part, StringComparison.OrdinalIgnoreCase))
            {
                return !text.StartsWith("net", StringComparison.OrdinalIgnoreCase);
            }
        }
        return false;
    }

    private ReadOnlySpan<char> OutflowOf(Rows row)
    {
        foreach (var column in _flows)
        {
            if (
                IsOutflow(row[column])
                || (row[column].IsAny(OutflowCodes) && _part.Table.Header[column].Holds("direction flow"))
            )
            {
                return row[column];
            }
        }
        return [];
    }

    // Meters name flows as the utility sees them: what it receives, the site sends out.
    private void RequireInflow((int Line, string Word)? outflow)
    {
        var problem = $"energy that the site sends out, and not its {_options.Kind.Name}";
        if (outflow is var (line, word))
        {
            if (_part.Rows.Count == 0)
            {
                throw _part.Fault(
                    line,
                    $"every row is marked as this one, {word}: {problem}. Download the delivered energy."
                );
            }

            _warn($"{_part.Table.Grid.At(line)} is marked {word}: {problem}. Such rows are left out.");
        }

        if (
            _options is { Kind.IsImport: true, Location: null }
            && _name >= 0
            && _part.Table.Header[_name].Is("channel")
            && _locations is { IsAlone: true, Taken: { } channel }
            && IsOutflow(channel)
            && _part.Rows is [var first, ..]
        )
        {
            throw _part.Fault(
                first.Line,
                $"the only channel is {channel.AsSpan().Quote()}: {problem}. Download the delivered energy, or read this all the same with {_options.Spell("location", channel)}."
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
        else if (mark is "C" or "c" && _part.Clock.TitleDate is not null)
        {
            throw _part.Fault(
                row.Line,
                "another report begins here, and its rows carry no date. Give each report as a file of its own."
            );
        }
        return false;
    }

    private bool IsData(Rows row, out RowTime time)
    {
        var reads = _part.Clock.TryRead(row, out time);
        if (!reads && (row[0] is ['#', ..] || Enumerable.Range(0, row.Count).All(column => row[column].IsEmpty)))
            return false;
        if (_doubt is var (line, problem, isCut) && (reads || isCut))
            throw _part.Fault(line, problem);
        if (reads && row.Count >= _leastColumns)
        {
            for (var extra = _columns; extra < row.Count; extra++)
            {
                if (!row[extra].IsEmpty && _part.Table.Header[^1].Index < _part.Value.First.Index + 3)
                {
                    throw _part.Fault(
                        row.Line,
                        $"there are {row.Count} cells, and the header has {_columns}. Put a number that holds the separator in quotes, or write it as 1234.5."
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
                _part.Clock.Columns.Any(column => new Heading(0, row[column.Index].ToString()).Has(Totals))
                || ((_part.Clock.Time ?? _part.Clock.Hour) is { } clock && row[clock.Index].IsEmpty)
            )
        )
        {
            return false;
        }

        var lead = row[_part.Clock.Lead.Index];
        if (
            row.Count < _leastColumns
            && (
                reads
                || (lead is [>= '0' and <= '9', ..] && !lead.ContainsAnyInRange('a', 'z'))
                || _part.Publisher.HasRowMarks
            )
        )
        {
            _doubt = (
                row.Line,
                $"there are {row.Count} cells, and the header has {_columns}. Mend the row, or download the file again.",
                true
            );
            return false;
        }
        var when = string.Join(' ', _part.Clock.Columns.Take(5).Select(column => row[column.Index].ToString()));
        var fault =
            $"{when.AsSpan().Quote()} is not a date and time. Write it as the other rows do, or as 2017-03-01T05:00Z.";
        if (lead is [>= '0' and <= '9', ..] && lead.IndexOfAny("-/.:") >= 0)
            throw _part.Fault(row.Line, fault);
        if (!Number.Parse(row[_part.Value.First.Index]).IsMissing && !isTotal)
        {
            _doubt ??= (row.Line, fault, false);
        }

        return false;
    }

    private void Add(Rows row, RowTime time)
    {
        if (_part.Rows.Count == Limits.Values)
            throw Limits.TooManyValues(_part.Source);
        double point = 0,
            comma = 0;
        for (var term = 0; term < _part.Value.Terms.Length; term++)
        {
            var (column, sign) = _part.Value.Terms[term];
            var text = row[column.Index];
            var number = Number.Parse(text);
            if (number.IsMissing && !text.IsMissing())
            {
                throw _part.Fault(
                    row.Line,
                    $"the {_options.Kind.Name} for {time.Stamp} is {text.Quote()}. "
                        + "Give a finite number, as 1234.5, or leave the cell empty for a gap."
                );
            }
            if (number.Currency is not ('\0' or '$'))
            {
                _warn(
                    $"{_part.Source} has amounts in {number.Currency}. They are taken as they are, and shown as USD."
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
                    && _precision.Rows == _part.Rows.Count
                    && _part.Rows.Count >= 20
                    && column.Index == row.Count - 1
            );
        }
        var version = _version >= 0 && short.TryParse(row[_version], out var stated) ? stated : _rank;
        var raw = new RawRow(time, point, comma, row.Line, version, 0);
        _part.Rows.Add(_part.Value.Unit is null && !raw.IsBlank ? raw with { Unit = UnitOf(row) } : raw);
    }

    private double InFirstUnit(Rows row, int term)
    {
        var (first, own) = (UnitOf(row, 0), UnitOf(row, term));
        return first.IsAmount == own.IsAmount
            ? own.Scale / first.Scale
            : throw _part.Fault(
                row.Line,
                $"{_part.Value.Label.AsSpan().Quote()} mixes {first.Name} and {own.Name}, which cannot be added. "
                    + $"Name other columns with {_options.Spell(_options.ColumnOption, "NAME")}, or if all are in one unit, give it with {_options.Spell(_options.UnitOption, first.Name)}."
            );
    }

    private Unit UnitOf(Rows row, int term)
    {
        var (stated, column) = _part.Value.TermUnits[term];
        var text = stated is null ? row[column!.Index] : [];
        return (stated ?? Unit.Find(text.ToString())) is { } unit && unit.Dimension == _options.Kind.Dimension
            ? unit
            : throw ValueColumn.WrongUnit(
                _part.Table.Grid.At(row.Line),
                _part.Value.Terms[term].Column.Label,
                text.Quote(),
                _options
            );
    }

    private byte UnitOf(Rows row)
    {
        var text = row[_part.Value.UnitColumn!.Index];
        if (text.IsEmpty || !text.SequenceEqual(_lastUnit.Text))
        {
            var unit = UnitOf(row, 0);
            if (!_part.Units.Contains(unit))
                _part.Units.Add(unit);
            _lastUnit = (text.ToString(), (byte)_part.Units.IndexOf(unit));
        }
        return _lastUnit.Number;
    }

    private void RequireWhole(bool endsAbruptly, int lastLine)
    {
        if (_doubt is (var line, _, true))
        {
            CutOff(line, "the last row stops short");
        }
        else if (_part.Publisher.HasRowMarks && !_hasTrailer)
        {
            CutOff(lastLine, "the report ends without its T row");
        }
        else if (endsAbruptly && _precision.Shrank && _part.Rows[^1].Line == lastLine)
        {
            CutOff(lastLine, "the last number has fewer decimals than all the others, and no line end");
        }
        else
        {
            return;
        }

        // Its number may have lost digits.
        if (endsAbruptly && _part.Rows is [.., var last] && last.Line == lastLine)
            _part.Rows.RemoveAt(_part.Rows.Count - 1);
    }

    private void CutOff(int line, string sign)
    {
        if (_options.CutOff == DataFiles.CutOff.Refuse)
        {
            throw _part.Fault(
                line,
                $"{sign}, so the download looks cut off. Download it again, or keep its whole rows with {_options.Spell("cutOff", "keep")}."
            );
        }

        _warn($"{_part.Table.Grid.At(line)}: {sign}. Its whole rows are kept.");
    }
}
