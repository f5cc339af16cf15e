using Kilobid.Gateway.Adapters;
using Kilobid.Gateway.Decisions;
using Kilobid.Markets;

namespace Kilobid.Audit.Replays;

/// <summary>Holds the blocks that the Gateway sent, and the headroom that it measured, against its record.</summary>
internal static class CapacityAudit
{
    public static void Check(MarketDayOpened opened, RecordedStream gateway, Replay replay)
    {
        var day = new SiteDay();
        foreach (var cited in gateway.Events)
        {
            if (cited.Fact is BidOffered { Capacity: not null } sent)
                replay.Compare("capacity-offer", cited, () => sent with { Capacity = Blocks(day, sent.Adapter) });
            if (cited.Fact is IntervalEnded ended)
                replay.Compare("headroom", cited, () => ended with { Headroom = Headroom(day, ended, opened.IsLive) });
            day = day.FoldAll([cited.Fact]);
        }
    }

    private static ImmutableArray<CapacityOffer>? Blocks(SiteDay day, BidAdapter adapter) =>
        BidAdapters.RulesOf(adapter).Fit(day.Bid.History.OutgoingCapacity(null), day.Link?.BidStepKw ?? default);

    // A live battery's rests on its readings, and is only held to the awards that its device had.
    private static Headroom Headroom(SiteDay day, IntervalEnded ended, bool isLive)
    {
        var (site, device, (index, _, batteryKw, endKwh)) = (day.Site!, day.Device, ended);
        if (device.CommitmentIn(index) is not { } held || ended.Headroom is not { } measured)
            return Ancillary.NoHeadroom;
        return isLive
            ? held.Answered(_ => measured, site.Market, day.Day.Interval(index).Start, device.CommitmentIn(index - 1))
            : Ancillary.HeadroomOf(site, held.LeastKw, ended.MeteredKw - batteryKw, device.StoredKwh!.Value, endKwh);
    }
}
