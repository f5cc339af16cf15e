using System.Text;
using System.Text.Json;

namespace Kilobid.DataFiles;

/// <summary>The objects of a JSON document that hold values, wherever they lie in it.</summary>
internal static class JsonRecords
{
    public static Grid Open(string source, TextReader text)
    {
        var (bytes, chars) = (new MemoryStream(), new char[1 << 16]);
        using var writer = new StreamWriter(bytes, new UTF8Encoding(false));
        for (int read; (read = text.Read(chars)) > 0; writer.Write(chars, 0, read))
        {
            if (bytes.Length > Limits.HeldBytes)
            {
                throw Limits.Exceeded(
                    source,
                    $"the JSON is larger than {Limits.HeldBytes >> 20} MB",
                    "Ask for one location, or for CSV."
                );
            }
        }
        writer.Flush();
        try
        {
            var root = JsonElement.Parse(
                bytes.GetBuffer().AsSpan(0, (int)bytes.Length),
                new()
                {
                    MaxDepth = Limits.DocumentDepth,
                    AllowTrailingCommas = true,
                    CommentHandling = JsonCommentHandling.Skip,
                }
            );
            return Records.ToGrid(source, Find("", root), () => Remark(root));
        }
        catch (JsonException e)
        {
            throw new InputException(
                $"{source}, line {e.LineNumber + 1}, column {e.BytePositionInLine + 1}: the JSON is cut off, damaged, or nested more "
                    + $"than {Limits.DocumentDepth} deep. Download it again."
            );
        }
    }

    private static IEnumerable<Record> Find(string holder, JsonElement element)
    {
        if (element.ValueKind == JsonValueKind.Array)
            return element.EnumerateArray().SelectMany(item => Find(holder, item));
        if (element.ValueKind != JsonValueKind.Object)
            return [];
        var record = new Record(holder, []);
        if (Flatten("", element, record))
            return [record];
        return element
            .EnumerateObject()
            .SelectMany(one => IsTime(one) ? Keyed(holder, one) : Find(Name(one), one.Value));
    }

    // Renewables.ninja has each row under its time.
    private static Record[] Keyed(string holder, JsonProperty row)
    {
        var record = new Record(holder, [("time", Name(row))]);
        return row.Value.ValueKind == JsonValueKind.Object && Flatten("", row.Value, record) ? [record] : [];
    }

    // False for an object that holds a list, or nothing but objects: its records lie deeper.
    private static bool Flatten(string prefix, JsonElement element, Record record)
    {
        var hasValue = false;
        foreach (var one in element.EnumerateObject())
        {
            if (one.Value.ValueKind == JsonValueKind.Array)
                return false;
            if (one.Value.ValueKind != JsonValueKind.Object)
            {
                record.Fields.Add(($"{prefix}{Name(one).TrimStart('@', '$')}".Trim(), Unescaped(one.Value.ToString)));
                hasValue = true;
            }
            else if (prefix.Length > 0 || IsTime(one) || !Flatten($"{Name(one)} ", one.Value, record))
            {
                return false;
            }
        }
        return hasValue || prefix.Length > 0;
    }

    private static bool IsTime(JsonProperty one) => StampParser.Parse(Name(one), numbers: true) is not null;

    private static string Name(JsonProperty one) => Unescaped(() => one.Name);

    // An escape of half a character is valid JSON and no text.
    private static string Unescaped(Func<string> read)
    {
        try
        {
            return read();
        }
        catch (InvalidOperationException)
        {
            return "?";
        }
    }

    private static string? Remark(JsonElement root) =>
        Find("", root)
            .SelectMany(record => record.Fields)
            .FirstOrDefault(one => new Heading(0, one.Name).Holds("error message"))
            .Text;
}
