using System.CommandLine;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

internal sealed class InitCommand : KilobidCommand
{
    private static readonly string[] Markets =
    [
        .. SiteTemplate.Markets.Select(market => market.Name.ToLowerInvariant()),
    ];

    private readonly Option<string> _market = new("--market")
    {
        Description = $"Where the site trades: {string.Join(", ", Markets)}.",
        HelpName = "MARKET",
        Required = true,
    };
    private readonly Option<string> _location = new("--location")
    {
        Description = "Its zone, hub or node, as the market's files name it.",
        HelpName = "NAME",
    };
    private readonly Option<string> _name = new("--name")
    {
        Description = "The site's name. [default: my-site]",
        HelpName = "NAME",
    };
    private readonly Option<string> _out = new("--out")
    {
        Description = "The file to write. [default: site.json]",
        HelpName = "FILE",
    };

    public InitCommand(CommandContext context)
        : base(
            "init",
            "Write a commented site file for a market, and the schema that editors complete it from.",
            context
        ) => Takes(_market, _location, _name, _out);

    public override IEnumerable<(string, string)> Examples =>
        [("A site in New York City", "--market nyiso --location N.Y.C. --name depot --out depot.json")];

    protected override Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var market = SiteTemplate.Markets[Choices.IndexOf(parsed, _market, Markets)];
        var path = parsed.GetValue(_out) ?? "site.json";
        var text = market.Write(parsed.GetValue(_name) ?? "my-site", parsed.GetValue(_location) ?? market.Location);
        SiteFile.From(SiteSettings.Parse("kilobid init", text));
        if (File.Exists(path))
            throw new InputException($"{path} already exists, and is left as it is. Give another name with --out.");

        var schema = Path.Combine(Path.GetDirectoryName(path) ?? "", SiteTemplate.SchemaName);
        foreach (var (target, content) in ((string, string)[])[(path, text), (schema, SiteTemplate.Schema)])
        {
            using var file = new OutputFile(target, _out.Name, target == schema ? [path] : []);
            file.Write(to => to.Write(content));
            file.Complete();
        }
        new Sheet(
            [new("file", "Written"), new("purpose", "For")],
            [
                [path, "the site"],
                [schema, "completion in editors"],
            ]
        ).Write(Terminal.Results, format);
        Terminal.Note(
            $"Next: set the battery and the data in {path}, then kilobid backtest --site {path} --from DAY --to DAY"
        );
        return Task.FromResult(ExitStatus.Done);
    }
}
