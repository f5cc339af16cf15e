using System.CommandLine;
using Kilobid.DataFiles.SiteFiles;

namespace Kilobid.Cli.Commands;

/// <summary>The options that change a site file's settings for one command.</summary>
internal sealed class MethodOptions
{
    private static readonly Method Usual = new();

    private readonly (string Key, Option<string> Option)[] _settings =
    [
        ("strategy", Choices.Option("--strategy", "What the battery does:", Usual.Strategy)),
        ("scenario", Choices.Option("--scenario", "Which forecasts, and whether with a margin:", Usual.Scenario)),
        ("knowledge", Choices.Option("--knowledge", "What a decision may know:", Usual.Knowledge)),
        ("objective", Choices.Option("--objective", "What the day-ahead schedule is priced at:", Usual.Objective)),
        (
            "alpha",
            new("--alpha")
            {
                Description = $"The probability that the margin covers the net load. [default: {Usual.Alpha}]",
                HelpName = "A",
            }
        ),
        (
            "horizon",
            new("--horizon")
            {
                Description = $"The length of the real-time plan, in intervals. [default: {Usual.Horizon}]",
                HelpName = "STEPS",
            }
        ),
        ("priceTiming", Choices.Option("--price-timing", "Which real-time price a set-point sees:", Usual.PriceTiming)),
        ("solver", Choices.Option("--solver", "What solves the linear programs:", Usual.Solver)),
        (
            "forecasts",
            new("--forecasts")
            {
                Description =
                    "How the next day is forecast: persistence, learned. "
                    + "[default: learned for energy-value and in kilobid forecasts]",
                HelpName = "KIND",
            }
        ),
        (
            "margin",
            new("--margin")
            {
                Description =
                    "What errors are taken to be: normal, empirical. [default: empirical with learned forecasts]",
                HelpName = "KIND",
            }
        ),
    ];

    private readonly Option<string> _spreadBids = new("--spread-bids")
    {
        Description = "Lets each hour's alpha follow the expected spread within limits, as 0.05,0.99. [default: off]",
        HelpName = "LEAST,MOST",
    };

    private readonly Option<string[]> _set = new("--set")
    {
        Description = "Changes any setting of the site file, as battery.powerKw=500 or wind=null. May be repeated.",
        HelpName = "KEY=VALUE",
    };

    public IEnumerable<Option> All => [.. _settings.Select(setting => setting.Option), _spreadBids, _set];

    public SiteSettings Read(ParseResult parsed, string path)
    {
        var settings = (parsed.GetValue(_set) ?? []).Aggregate(SiteSettings.Read(path), (site, change) =>
            site.With(change, _set.Name)
        );
        foreach (var (key, option) in _settings)
        {
            if (parsed.GetValue(option) is { } value)
                settings = settings.With(key, value, option.Name);
        }

        var origin = _spreadBids.Name;
        return parsed.GetValue(_spreadBids)?.Split(',', StringSplitOptions.TrimEntries) switch
        {
            null => settings,
            [var word] when Spelling.Same(word, "off") => settings.With("spreadBids", "null", origin),
            [var least, var most] => settings
                .WithSection("spreadBids", origin)
                .With("spreadBids.leastAlpha", least, origin)
                .With("spreadBids.mostAlpha", most, origin),
            _ => throw new InputException(
                $"{origin} is '{parsed.GetValue(_spreadBids)}', but it must be the least and the most alpha, "
                    + "as 0.05,0.99, or off."
            ),
        };
    }
}
