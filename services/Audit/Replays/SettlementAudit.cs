using Kilobid.Markets;
using Kilobid.Settlement;
using Kilobid.Settlement.Decisions;

namespace Kilobid.Audit.Replays;

internal static class SettlementAudit
{
    /// <summary>Null if the day was never opened.</summary>
    public static async ValueTask<AccountHistory?> HistoryAsync(string site, LocalDate day, Replay replay)
    {
        var account = await replay.ReadAsync(SettlementService.Definition, StreamId.Of(site, day));
        return AccountHistory.PricesOf(account.Facts) is { } prices
            ? new([.. account.Facts], [.. (await replay.ReadAsync(SettlementService.Definition, prices)).Facts])
            : null;
    }

    /// <summary>Works out again every version of a site's statement for a day.</summary>
    /// <returns>What all its facts come to; null if it was never opened.</returns>
    public static async Task<DayStatement?> RemakeAsync(string site, LocalDate day, Replay replay)
    {
        var stream = await replay.ReadAsync(SettlementService.Definition, StreamId.Of(site, day));
        if (AccountHistory.PricesOf(stream.Facts) is not { } pricesId)
        {
            foreach (var version in stream.Of<DaySettled>())
                replay.Compare("statement", version, () => null);
            return null;
        }
        var prices = (await replay.ReadAsync(SettlementService.Definition, pricesId)).State<PriceDay>();
        var (account, algorithm) = (new AccountDay(), replay.Algorithms.Settlement);
        foreach (var cited in stream.Events)
        {
            if (cited.Fact is DaySettled version)
            {
                replay.Compare("statement", cited, () =>
                    account.NextVersion(prices.After(version.PriceEvents), algorithm = replay.Algorithms.Settlement.As(version.Algorithm))
                );
            }

            account = account.FoldAll([cited.Fact]);
        }
        if (
            account is { Settled.PriceEvents: var seen }
            && seen < prices.Count
            && account.NextVersion(prices) is not null
        )
        {
            replay.Note(
                $"{site}, {day.Text()}: there are prices that no version of the statement has yet. Settlement should issue one within moments."
            );
        }

        return (account.With(prices) with { Algorithm = algorithm }).Traded().Statement();
    }
}
