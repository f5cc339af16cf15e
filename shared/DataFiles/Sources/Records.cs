namespace Kilobid.DataFiles;

/// <summary>The named fields of a JSON object or an XML element, under the name of what holds them.</summary>
internal sealed record Record(string Holder, List<(string Name, string Text)> Fields)
{
    public bool IsTimed =>
        Fields.Count >= 2
        && Fields.Exists(one => StampParser.Parse(one.Text, Clock.IsTimeWord(one.Name)) is { HasDate: true });
}

internal static class Records
{
    private const int Looked = 50;

    /// <summary>A table of the records that are like the commonest among the first, titled with their holder.</summary>
    /// <param name="remark">What the document says in place of data, once it has been read.</param>
    public static Grid ToGrid(string source, IEnumerable<Record> records, Func<string?> remark)
    {
        var rest = Grid.Remaining(records.GetEnumerator());
        var first = rest.Where(record => record.IsTimed).Take(Looked).ToList();
        if (first.Count == 0)
        {
            var why = remark() is { } said ? $"it is a reply with no rows, which says {said.Quote(200)}" : null;
            return Grid.Empty(source, why ?? SeriesFile.NotPublished);
        }
        var chosen = first.GroupBy(record => record.Holder).MaxBy(group => group.Count())!;
        string[] names =
        [
            .. chosen.SelectMany(record => record.Fields).Select(one => one.Name).Distinct().Take(Limits.Columns),
        ];
        return Grid.Of(source, "record", Rows());

        IEnumerable<(int, string[])> Rows()
        {
            yield return (0, [chosen.Key]);
            yield return (0, names);
            var (line, columns) = (0, names.Index().ToDictionary(name => name.Item, name => name.Index));
            foreach (var record in first.Concat(rest).Where(record => record.Holder == chosen.Key))
            {
                var cells = new string[names.Length];
                Array.Fill(cells, "");
                foreach (var (name, text) in record.Fields)
                {
                    if (columns.TryGetValue(name, out var column))
                        cells[column] = text.Trim();
                }
                yield return (++line, cells);
            }
        }
    }
}
