using Kilobid.Hosting;
using Kilobid.Settlement;
using Kilobid.Settlement.Decisions;

namespace Kilobid.Audit.Bills;

/// <summary>Works out what a revision would change, with Settlement's own decisions, and stores nothing.</summary>
internal static class RevisionEffects
{
    /// <summary>For each day that the site has an account for. Each builds on those before, as bills do.</summary>
    /// <param name="valuesOf">What the revision has for a day in its market.</param>
    public static async Task<List<RevisionEffect>> OfAsync(
        Revision revision,
        IEnumerable<LocalDate> days,
        Func<Market, LocalDate, RevisedDay> valuesOf,
        IStreams settlement
    )
    {
        var (effects, trial) = (new List<RevisionEffect>(), new DryRun(settlement));
        foreach (var day in days)
        {
            if (
                await trial.LoadAsync<AccountDay>(StreamId.Of(revision.Site, day)) is { Opened: { } opened } account
                && await OfAsync(revision, valuesOf(opened.Market, day), account, trial) is { } effect
            )
            {
                effects.Add(effect);
            }
        }
        return effects;
    }

    /// <summary>Whether Settlement has stored the message, and issued what follows from it.</summary>
    public static bool HasTakenEffect(IMessage message, AccountHistory history) =>
        (
            message is MeterRevised meter
                ? new AccountDay().FoldAll(history.Account).Decide(meter).Events.IsEmpty
                : new PriceDay().FoldAll(history.Prices).Decide((IPriceEvent)message).Events.IsEmpty
        )
            && history.IsUpToDate;

    // Null if the account has other intervals, as a replay of a site with the same name may.
    private static async Task<RevisionEffect?> OfAsync(
        Revision revision,
        RevisedDay day,
        AccountDay account,
        DryRun trial
    )
    {
        var point = account.Opened!.Market.PricingPoint;
        var prices = await trial.LoadAsync<PriceDay>(StreamId.Of(point, day.Day));
        var standing = account.With(prices).Of(revision.Fact, revision.Product).ToArray();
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

        var (versions, events) = (account.Settled?.Version ?? 0, trial.Events.Count);
        var effect = new RevisionEffect(day.Day, point, [.. values], unchanged, day.Partial, versions, null)
        {
            Products = [.. (account.Opened.Products ?? []).Select(one => one.Name)],
        };
        if (revision.MessageFor(effect) is not IDayMessage message)
            return effect;
        if (message is MeterRevised meter)
            await trial.DecideAsync(StreamId.Of(message), (AccountDay one) => one.Decide(meter));
        else
            await trial.DecideAsync(StreamId.Of(message), (PriceDay one) => one.Decide((IPriceEvent)message));
        await new Accounts(trial, revision.Site).SettleAsync(day.Day);
        var issued = trial.Events.Skip(events).Select(one => one.Fact).OfType<DaySettled>();
        var isOwn = issued.ToLookup(one => one.Day == day.Day);
        return effect with { Next = isOwn[true].LastOrDefault(), OtherDays = [.. isOwn[false]] };
    }
}
