using System.Globalization;
using System.Text.Json;

namespace Kilobid.DataFiles.Tariffs;

/// <summary>One object of the Utility Rate Database. Names match in any case, and null is as absent.</summary>
internal sealed class RateRecord
{
    // Some records write "no limit" as 1e38, which a decimal cannot hold.
    private const decimal Largest = 1_000_000_000_000;

    private readonly Dictionary<string, JsonElement> _fields = [];
    private readonly HashSet<string> _asked = [];
    private readonly string _source;
    private readonly string _prefix;

    /// <param name="place">Where the object lies in the record; null for the record itself.</param>
    public RateRecord(string source, JsonElement element, string? place = null)
    {
        (_source, _prefix) = (source, place is null ? "" : $"{place}.");
        if (element.ValueKind != JsonValueKind.Object)
            throw new InputException($"{source}: {place ?? "a rate"} must be a JSON object, in {{ }}.");
        foreach (var field in element.EnumerateObject().Where(field => !IsBlank(field.Value)))
        {
            if (!_fields.TryAdd(field.Name.Trim().ToLowerInvariant(), field.Value))
                throw Fault(field.Name, "is given twice. Keep one");
        }
    }

    public IEnumerable<string> Asked => _asked;

    /// <summary>The fields that nothing has asked for, and that hold a figure other than zero.</summary>
    public IEnumerable<string> Unread => _fields.Keys.Where(name => !_asked.Contains(name) && HasFigure(_fields[name]));

    public JsonElement? this[string name]
    {
        get
        {
            _asked.Add(name);
            return _fields.TryGetValue(name, out var value) ? value : null;
        }
    }

    /// <summary>Whether it holds anything but zeros.</summary>
    public bool Has(string name) => this[name] is { } value && HasFigure(value);

    public string? Text(string name) => this[name]?.ToString().Trim();

    public decimal? Number(string name) => this[name] is { } value ? Number(name, value) : null;

    public ImmutableArray<T>? List<T>(string name, Func<string, JsonElement, T> read) =>
        this[name] is { } value ? List(name, value, read) : null;

    public ImmutableArray<T> List<T>(string place, JsonElement value, Func<string, JsonElement, T> read) =>
        value.ValueKind == JsonValueKind.Array
            ? [.. value.EnumerateArray().Select((item, i) => read($"{place}[{i}]", item))]
            : throw Fault(place, "must be a list, in [ ]");

    public int Whole(string place, JsonElement value) =>
        Number(place, value) is var number and >= 0 and <= int.MaxValue && decimal.IsInteger(number)
            ? (int)number
            : throw Fault(place, $"is {value.ToString().Quote()}, but it must be a whole number, 0 or more");

    public bool Flag(string place, JsonElement value) =>
        value.ToString().Trim().ToLowerInvariant() switch
        {
            "true" or "1" => true,
            "false" or "0" or "" => false,
            var other => throw Fault(place, $"is {other.Quote()}, but it must be true or false"),
        };

    public InputException Fault(string name, string rule) => new($"{_source}: {_prefix}{name} {rule}.");

    private decimal Number(string place, JsonElement value) =>
        decimal.TryParse(value.ToString(), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            ? Resolution.Trim(Math.Clamp(number, -Largest, Largest))
        : value.ValueKind == JsonValueKind.Number && value.GetDouble() > 0 ? Largest
        : throw Fault(
            place,
            $"is {value.ToString().Quote()}, but it must be a number, with a decimal point and no unit"
        );

    private static bool IsBlank(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.String => string.IsNullOrWhiteSpace(value.GetString()),
            JsonValueKind.Array => value.GetArrayLength() == 0,
            var kind => kind == JsonValueKind.Null,
        };

    // A tier's limit alone charges nothing.
    private static bool HasFigure(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Array => value.EnumerateArray().Any(HasFigure),
            JsonValueKind.Object => value.EnumerateObject().Any(one => !one.Name.Is("max") && HasFigure(one.Value)),
            var kind => kind == JsonValueKind.True || value.ToString().AsSpan().ContainsAnyInRange('1', '9'),
        };
}
