using Kilobid.Audit.Explanations;
using Kilobid.Audit.History;
using Kilobid.Cli.Output;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

internal sealed class ExplainCommand : AuditCommand
{
    private readonly TextOption _site = new("--site NAME", "The site's name, as in its file.", required: true);
    private readonly InstantOption _at = new(
        "--at",
        "Any instant in the interval, as 2025-07-14T18:00-04:00.",
        required: true
    );

    public ExplainCommand()
        : base(
            "explain",
            "Tell in plain words why the battery did what it did in one interval, and what that earned."
        ) => Takes([_site, _at, .. Sources]);

    public override IEnumerable<(string, string)> Examples =>
        [("An evening's discharge", "--site my-site --at 2025-07-14T18:00-04:00")];

    protected override Func<IHistory, string, Task<int>> Prepare(ParseResult parsed, Format format)
    {
        var (site, at) = (parsed.GetRequiredValue(_site), _at.Read(parsed)!.Value);
        return async (history, place) =>
        {
            if (await IntervalRecord.FindAsync(new(history, Interrupt.Finish), site, at) is not { } record)
            {
                var days = await ScopeOptions.DaysAsync(history, new(Site: site), place, Interrupt.Finish);
                throw new InputException(
                    $"{site} was not in the market at {at.Text()}. {place} has events of it for {DayRanges.Text(days.Select(one => one.Day))}, the earliest of which may be only history."
                );
            }
            new ExplanationView(record).Write(Terminal.Results, format);
            return ExitStatus.Done;
        };
    }
}
