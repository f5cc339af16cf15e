using System.Text.RegularExpressions;

namespace Kilobid.Tests.Release;

/// <summary>Commands, arguments and options, as <c>--help</c> shows them.</summary>
internal static partial class HelpFields
{
    public static async Task<List<Field>> WalkAsync(string command = "")
    {
        var help = (await Command.RunAsync($"{command} --help")).Succeeded().Output;
        List<Field> fields = [.. Of($"kilobid {command}".TrimEnd(), help)];
        foreach (var name in Section(help, "Commands").SelectMany(row => Names(row.Term)))
            fields.AddRange(await WalkAsync($"{command} {name}".TrimStart()));
        return fields;
    }

    public static IEnumerable<Field> Of(string command, string help)
    {
        yield return new(Flow.In, command, "command");
        foreach (var (i, argument) in Argument().Matches(Section(help, "Usage").First().Term).Index())
        {
            yield return new(
                Flow.In,
                Field.Join(command, $"argument {i + 1}"),
                argument.Groups["many"].Success ? ["one", "many"] : ["one"]
            )
            {
                Required = !argument.Groups["optional"].Success,
            };
        }

        foreach (var (term, description) in Section(help, "Options"))
        {
            foreach (var path in Names(term).Select(name => Field.Join(command, name)))
            {
                yield return new(Flow.In, path, term.Contains('<') ? "value" : "flag")
                {
                    Required = term.Contains("(REQUIRED)"),
                    Values = [.. Choices().Match(description).Groups["word"].Captures.Select(word => word.Value)],
                };
                if (Default().Match(description) is { Success: true } usual)
                {
                    yield return new(Flow.Out, Field.Join(path, "default"), "value")
                    {
                        Values = [usual.Groups[1].Value],
                    };
                }
            }
        }
    }

    private static string[] Names(string term) =>
        term.Split([" <", " [", " ("], StringSplitOptions.None)[0].Split(", ");

    private static IEnumerable<(string Term, string Description)> Section(string help, string title) =>
        from line in help.Split('\n')
            .SkipWhile(line => line != $"{title}:")
            .Skip(1)
            .TakeWhile(line => line.StartsWith(' '))
        let cells = line.Trim().Split("  ", 2, StringSplitOptions.TrimEntries)
        select (cells[0], cells.ElementAtOrDefault(1) ?? "");

    [GeneratedRegex(@"(?<optional>\[)?<[^>]+>(?<many>\.\.\.)?")]
    private static partial Regex Argument();

    // A list of single words that opens the description or follows a colon: "a, b or c."
    [GeneratedRegex(@"(^|: )(?<word>[\w/-]+)((, or |; or |, | or )(?<word>[\w/-]+))+(\.|,)( |$)")]
    private static partial Regex Choices();

    [GeneratedRegex(@"\[default: (\S+)\]")]
    private static partial Regex Default();
}
