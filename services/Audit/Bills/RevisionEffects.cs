using Kilobid.Audit.Replays;
using Kilobid.Settlement;
using Kilobid.Settlement.Decisions;

namespace Kilobid.Audit.Bills;

/// <summary>Works out what a revision would change, with Settlement's own decisions, and stores nothing.</summary>
internal static class RevisionEffects
{
    public static async Task<List<RevisionEffect>> OfAsync(PreviewRevision preview, Replay store)
    {
        async Task<object[]> ReadAsync(string id) =>
            [.. (await store.ReadAsync(SettlementService.Definition, id)).Facts];

        var effects = new List<RevisionEffect>();
        foreach (var day in preview.Days)
        {
            var account = await ReadAsync(StreamId.Of(preview.Revision.Site, day.Day));
            if (
                AccountHistory.PricesOf(account) is { } prices
                && Of(preview.Revision, day, new(account, await ReadAsync(prices))) is { } effect
            )
            {
                effects.Add(effect);
            }
        }
        return effects;
    }

    /// <summary>Null if the account has other intervals, as a replay of a site with the same name may.</summary>
    public static RevisionEffect? Of(Revision revision, RevisedDay day, AccountHistory history)
    {
        var (account, prices) = (new AccountDay().FoldAll(history.Account), new PriceDay().FoldAll(history.Prices));
        var standing = account.With(prices).Of(revision.Fact).ToArray();
        if (standing.Length != day.Values.Length)
            return null;

        var step = (account.Day.End - account.Day.Start) / standing.Length;
        var (values, unchanged) = (new List<RevisedValue>(), 0);
        foreach (var (index, given) in day.Values.Index())
        {
            if (given is not { } value)
                continue;
            var old = standing[index];
            if (
                (old?.Value, old?.Status) == (value, revision.Status)
                && (!revision.Reaffirms || old?.KnownAt == revision.KnownAt)
            )
            {
                unchanged++;
                continue;
            }

            var isOutranked = old?.Outranks(new(value, revision.Status, revision.KnownAt, revision.Source)) == true;
            values.Add(new(index, account.Day.Start + (step * index), old?.Value, value, isOutranked));
        }

        var (point, versions) = (history.Opened.Market.PricingPoint, account.Settled?.Version ?? 0);
        var effect = new RevisionEffect(day.Day, point, [.. values], unchanged, day.Partial, versions, null);
        if (revision.MessageFor(effect) is not { } message)
            return effect;
        (account, prices) = After(message, account, prices);
        return effect with { Next = account.Settle(prices).Events.OfType<DaySettled>().LastOrDefault() };
    }

    /// <summary>Whether Settlement has stored the message, and issued what follows from it.</summary>
    public static bool HasTakenEffect(IMessage message, AccountHistory history) =>
        (
            message is MeterRevised meter
                ? new AccountDay().FoldAll(history.Account).Decide(meter).Events.IsEmpty
                : new PriceDay().FoldAll(history.Prices).Decide((IPriceEvent)message).Events.IsEmpty
        )
            && history.IsUpToDate;

    private static (AccountDay, PriceDay) After(IMessage message, AccountDay account, PriceDay prices) =>
        message is MeterRevised meter
            ? (account.FoldAll(account.Decide(meter).Events), prices)
            : (account, prices.FoldAll(prices.Decide((IPriceEvent)message).Events));
}
