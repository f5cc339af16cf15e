using Kilobid.TimeSeries;

namespace Kilobid.DataFiles;

/// <summary>Which end of its interval a stamp marks.</summary>
public enum Stamps
{
    Start,
    End,
}

public enum DateOrder
{
    Mdy,
    Dmy,
    Ymd,
}

public enum DecimalMark
{
    Point,
    Comma,
}

/// <summary>Which of an interval's differing values holds.</summary>
public enum Duplicates
{
    First,
    Last,
    Largest,
    Mean,
}

public enum CutOff
{
    Refuse,
    Keep,
}

/// <summary>What a user says of a series where its files are silent or in doubt.</summary>
public sealed record SeriesOptions(SeriesKind Kind)
{
    public string? Location { get; init; }
    public DateTimeZone? TimeZone { get; init; }
    public string? Column { get; init; }
    public string? Unit { get; init; }
    public Stamps? Stamps { get; init; }
    public int? Minutes { get; init; }
    public DateOrder? DateOrder { get; init; }
    public DecimalMark? Decimal { get; init; }
    public Duplicates? Duplicates { get; init; }
    public CutOff CutOff { get; init; }
    public Fill Fill { get; init; }
    public Interpolation Interpolation { get; init; }

    /// <summary>The site's market. It picks among several price locations.</summary>
    public Market? Market { get; init; }

    /// <summary>Where these options stand in a site file, as <c>data.load</c>; null on the command line.</summary>
    public string? Section { get; init; }

    /// <summary>What the options for the column and the unit are called, where a command reads several series.</summary>
    public string ColumnOption { get; init; } = "column";
    public string UnitOption { get; init; } = "unit";

    /// <summary>A file with no column that is named like the kind is then no fault.</summary>
    public bool IsOptional { get; init; }

    /// <summary>How the user would write an option, for a remedy.</summary>
    public string Spell(string key, string value) =>
        Section is null
            ? $"--{System.Text.Json.JsonNamingPolicy.KebabCaseLower.ConvertName(key)} {(value.Contains(' ') ? $"\"{value}\"" : value)}"
            : $"\"{key}\": \"{value}\" in {Section}";

    internal string SpellEither(string key, params IEnumerable<string> values) =>
        string.Join(" or ", values.Select(value => Spell(key, value)));

    internal string SpellColumn(string name = "NAME") => Spell(ColumnOption, name);

    internal string SpellUnit(string unit) => Spell(UnitOption, unit);

    /// <summary>The remedy for a path or a pattern that finds no file.</summary>
    internal string Recheck(string what) =>
        Section is null ? $"Check the {what}." : $"Correct {Section}; it is relative to the site file.";
}
