using System.Text.Json;

namespace Kilobid.Tests.Release;

/// <summary>What commands were seen to print: exit statuses, JSON fields and CSV columns.</summary>
internal sealed class OutputFields
{
    private readonly Dictionary<string, Field> _fields = [];

    public IEnumerable<Field> All => _fields.Values;

    /// <summary>Runs a command for its JSON and again for its CSV.</summary>
    public async Task<Outcome> RunAsync(string name, string arguments, params string[] whole)
    {
        var json = await Command.RunAsync(arguments, [.. whole, "--format", "json"]);
        AddJson(name, json);
        AddCsv(name, (await Command.RunAsync(arguments, [.. whole, "--format", "csv"])).Output);
        return json;
    }

    public void AddStatus(string name, Outcome outcome) =>
        _fields[name] = new(Flow.Out, name, "status") { Values = [$"{outcome.Status}"] };

    public void AddJson(string name, Outcome outcome)
    {
        Assert.True(
            outcome.Output != "",
            $"{name} printed nothing, and exited with {outcome.Status}: {outcome.Errors}"
        );
        AddStatus(name, outcome);
        Add(Field.Join(name, "json"), JsonElement.Parse(outcome.Output));
    }

    /// <summary>With their places, since programs also read columns by number. New ones go last.</summary>
    public void AddCsv(string name, string text)
    {
        var header = text.Split('\n').First(line => !line.StartsWith('#'));
        Assert.True(header != "", $"{name} printed no CSV.");
        foreach (var (i, column) in header.Split(',').Index())
        {
            var path = Field.Join(name, $"csv column {i + 1:D2}");
            _fields[path] = new(Flow.Out, path, "column") { Values = [column] };
        }
    }

    // Whether a field is null depends on the case at hand, so a null shows only that the field is there.
    private void Add(string path, JsonElement value)
    {
        var kind = value.ValueKind switch
        {
            JsonValueKind.Null => "any",
            JsonValueKind.True or JsonValueKind.False => "boolean",
            var other => $"{other}".ToLowerInvariant(),
        };
        string[] kinds = [.. (_fields.GetValueOrDefault(path)?.Kinds ?? []).Append(kind).Distinct().Except(["any"])];
        _fields[path] = new(Flow.Out, path, [.. kinds.DefaultIfEmpty("any")]);
        if (value.ValueKind == JsonValueKind.Object)
        {
            foreach (var property in value.EnumerateObject())
                Add(Field.Join(path, property.Name), property.Value);
        }
        else if (value.ValueKind == JsonValueKind.Array)
        {
            foreach (var item in value.EnumerateArray())
                Add(Field.Join(path, "[]"), item);
        }
    }
}
