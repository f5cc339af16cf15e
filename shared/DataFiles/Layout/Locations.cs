using Kilobid.TimeSeries;

namespace Kilobid.DataFiles;

/// <summary>Picks one location's rows out of all the files of a series.</summary>
internal sealed class Locations(SeriesOptions options)
{
    private const int MostRemembered = 20_000;
    private const string Names =
        "locationname settlementpointname settlementpoint pnodename zonename generatorname busname node nodename resourcename location "
        + "name zone channel meter metername site sitename station accountnumber account";
    private const string Ids =
        "locationid locationlocid ptid zoneptid generatorptid pnodeid nodeid meterid meternumber esiid";

    private readonly HashSet<string> _passed = [];
    private readonly string? _wanted = options.Location
        ?? (options.Kind.Dimension == Dimension.Price ? options.Market?.Location : null);
    private string[] _names = [];
    private (string Name, string Id)? _taken;

    /// <summary>Whether the rows being taken are those that were asked for, and not just the first.</summary>
    public bool IsMatched { get; private set; }

    /// <summary>Whether no other location has been seen.</summary>
    public bool IsAlone => _passed.Count == 0;

    public string? Taken => _taken is { Name: "" } ? _taken?.Id : _taken?.Name;

    public static Heading[] ColumnsOf(Table table) => [.. new[] { NameOf(table), IdOf(table) }.OfType<Heading>()];

    public static Heading? NameOf(Table table) =>
        table.Find(Names) is { } column && table.Cells(column).Any(cell => StampParser.Offset(cell) is null)
            ? column
            : null;

    public static Heading? IdOf(Table table) => table.Find(Ids);

    public void Begin(Publisher publisher) => _names = _wanted is null ? [] : publisher.NamesOf(_wanted);

    private bool IsWanted(ReadOnlySpan<char> name, ReadOnlySpan<char> id) => name.IsAny(_names) || id.IsAny(_names);

    /// <summary>Whether a row is of no interest, told as fast as can be: most rows of a large file are.</summary>
    public bool Passes(ReadOnlySpan<char> name, ReadOnlySpan<char> id) =>
        !IsWanted(name, id)
        && (
            IsMatched
            || _passed.Count >= MostRemembered
            || _passed.GetAlternateLookup<ReadOnlySpan<char>>().Contains(name.IsEmpty ? id : name)
        );

    /// <summary>For a row of data that does not pass: whether to take it.</summary>
    public bool Takes(ReadOnlySpan<char> name, ReadOnlySpan<char> id, string source)
    {
        var wanted = IsWanted(name, id);
        if ((wanted && !IsMatched) || (_taken is null && options.Location is null))
            (_taken, IsMatched) = ((name.ToString(), id.ToString()), wanted);
        if (
            _taken is var (takenName, takenId)
            && (id.IsEmpty || takenId.Length == 0 ? wanted || (name.Is(takenName) && !name.IsEmpty) : id.Is(takenId))
        )
        {
            return true;
        }

        if (_taken is var (first, firstId) && (wanted || (name.Is(first) && !name.IsEmpty)))
        {
            throw new InputException(
                $"{source} has several locations named {name.Quote()}, "
                    + $"with the ids {firstId.Quote()} and {id.Quote()}. "
                    + $"Choose one with {options.Spell("location", firstId)}."
            );
        }
        _passed.Add((name.IsEmpty ? id : name).ToString());

        // Nothing further down can settle it, and the file may be very large.
        if (_wanted is null && _passed.Count > 1000)
            RequireOne(source, _ => { });
        return false;
    }

    public void RequireOne(string source, Action<string> warn)
    {
        if (IsMatched)
            return;
        string[] all = [.. _passed.Append(Taken).OfType<string>().Order(StringComparer.Ordinal)];
        if (_passed.Count == 0)
        {
            if (_wanted is not null && Taken is not null)
            {
                warn(
                    $"{source} holds the prices of {Taken.Quote()}, and market.location is {_wanted.Quote()}. "
                        + $"If they are one, say so with {options.Spell("location", Taken)}."
                );
            }

            return;
        }
        var choose = $"Choose one with {options.Spell("location", all[0])}.";
        if (_wanted is null)
            throw new InputException($"{source} has several locations: {all.Quote()}. {choose}");
        var holding = Array.Find(all, name => name.Contains(_wanted, StringComparison.OrdinalIgnoreCase));
        var remedy = Spelling.Suggest(_wanted, all) ?? (holding is null ? choose : $"Did you mean {holding}?");
        throw new InputException($"{source} has no location {_wanted.Quote()}. It has {all.Quote()}. {remedy}");
    }
}
