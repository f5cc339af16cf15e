using System.Text.Json;
using System.Text.RegularExpressions;

namespace Kilobid.Tests.Release;

/// <summary>The forms of streams' names, read from checkpoints.</summary>
internal static partial class StreamForms
{
    /// <summary>Of the streams that were begun since the release's checkpoint, and so named by this build.</summary>
    public static IEnumerable<Field> BegunSinceRelease(string checkpoint) =>
        Streams(checkpoint)
            .Except(Streams(Released.Checkpoint))
            .Select(stream => Hour().Replace(Day().Replace(stream, "DAY"), "HH"))
            .Distinct()
            .Select(form => new Field(Flow.Out, form, "stream"));

    private static IEnumerable<string> Streams(string checkpoint) =>
        from text in Released.Unpack(checkpoint).Split('\n', StringSplitOptions.RemoveEmptyEntries)
        let line = JsonElement.Parse(text)
        where line.GetProperty("kind").ValueEquals("stream")
        select $"{line.GetProperty("service")} {line.GetProperty("stream")}";

    [GeneratedRegex(@"\d{4}-\d\d-\d\d")]
    private static partial Regex Day();

    [GeneratedRegex(@"(?<=readings-)\d\d$")]
    private static partial Regex Hour();
}
