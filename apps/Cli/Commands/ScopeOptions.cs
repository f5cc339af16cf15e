using Kilobid.Audit.History;
using Kilobid.Audit.Replays;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

/// <summary>Narrows an audit to some days or one site.</summary>
internal sealed class ScopeOptions
{
    private readonly TextOption _site = new("--site NAME", "Only this site.");
    private readonly PeriodOptions _period = new(required: false);

    public IEnumerable<Option> All => [_site, .. _period.All];

    /// <summary>A check of nothing would always pass.</summary>
    /// <exception cref="InputException">The history has nothing in the scope.</exception>
    public static async Task<(string Site, LocalDate Day)[]> DaysAsync(
        IHistory history,
        Scope scope,
        string place,
        CancellationToken cancel
    )
    {
        var all = await HistoryReplay.DaysAsync(history, cancel);
        var days = Array.FindAll(all, one => scope.Holds(StreamId.Of(one.Site, one.Day)));
        var held = all.Where(one => scope.Site is null || one.Site == scope.Site)
            .Select(one => one.Day)
            .Distinct()
            .Order()
            .ToArray();
        return days.Length > 0 ? days
            : scope.Site is { } site && held.Length == 0
                ? throw StoredSites.Unknown(site, all.Select(one => one.Site), place)
            : throw new InputException(
                held.Length == 0
                    ? $"{place} holds no site yet. Play one with kilobid run."
                    : $"{place} has nothing for those days. Choose days within {DayRanges.Text(held)}."
            );
    }

    public Scope Read(ParseResult parsed)
    {
        var (from, to) = _period.Ends(parsed);
        return new(from, to, parsed.GetValue(_site));
    }
}
