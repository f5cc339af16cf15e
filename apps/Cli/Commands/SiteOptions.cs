using System.CommandLine;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

/// <summary>Options that the commands about a site have in common.</summary>
internal static class SiteOptions
{
    public static Option<string> One() =>
        new("--site")
        {
            Description = "The site file; see docs/site-file.md.",
            HelpName = "FILE",
            Required = true,
        };

    /// <summary>A stored site.</summary>
    public static Option<string> Name(string description) =>
        new("--site")
        {
            Description = description,
            HelpName = "NAME",
            Required = true,
        };

    public static Option<string> Intervals() =>
        new("--intervals")
        {
            Description = "Also writes every interval's bid, set-point and prices as CSV.",
            HelpName = "OUT.csv",
        };

    public static Option<string> Report() =>
        new("--report")
        {
            Description = "Also writes a report with charts, as one HTML file that opens offline.",
            HelpName = "OUT.html",
        };

    public static OutputFile? Open(ParseResult parsed, Option<string> option, IEnumerable<string> inputs) =>
        parsed.GetValue(option) is { } path ? new(path, option.Name, inputs) : null;
}
