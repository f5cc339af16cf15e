using Kilobid.Output;
using Kilobid.Settlement;

namespace Kilobid.Cli.Commands;

/// <summary>What to say when a store lacks the site or the days that were asked for.</summary>
internal static class StoredSites
{
    /// <exception cref="InputException">The store has no such site.</exception>
    public static async Task<LocalDate[]> DaysAsync(
        this StatementReader reader,
        string site,
        string place,
        CancellationToken cancel
    ) =>
        await reader.ListAsync(site, cancel) is { Count: > 0 } days
            ? [.. days.Select(day => day.Day)]
            : throw Unknown(site, (await reader.ListAsync(null, cancel)).Select(day => day.Site), place);

    public static InputException Unknown(string site, IEnumerable<string> held, string place)
    {
        var sites = held.Distinct().ToArray();
        var holds =
            sites.Length == 0
                ? "It holds no site yet; play one with kilobid run."
                : $"It holds {string.Join(", ", sites.Take(10))}.";
        return new(
            $"{place} has no site named '{site}'. {Spelling.Suggest(Path.GetFileNameWithoutExtension(site), sites) ?? holds}"
        );
    }

    public static InputException NotSettled(string site, IEnumerable<LocalDate> missing, IEnumerable<LocalDate> held) =>
        new(
            $"{site} is not settled for {DayRanges.Text(missing)}. Choose days within {DayRanges.Text(held)}, or play the others with kilobid run."
        );
}
