using Kilobid.Bidding;
using Kilobid.Bidding.Decisions;

namespace Kilobid.Audit.Replays;

internal static class BiddingAudit
{
    /// <summary>Makes a site's bids for a day again, each from the events before it.</summary>
    public static async Task RemakeAsync(string site, LocalDate day, Replay replay)
    {
        var (state, earlier) = (new BidDay(), (BidDay?)null);
        foreach (var cited in (await replay.ReadAsync(BiddingService.Definition, StreamId.Of(site, day))).Events)
        {
            if (cited.Fact is ForecastBorrowed borrowed)
            {
                earlier = (
                    await replay.ReadAsync(BiddingService.Definition, StreamId.Of(site, borrowed.From))
                ).State<BidDay>();
            }

            if (cited.Fact is BidSubmitted bid)
            {
                replay.Compare("bid", cited, () =>
                {
                    var program = replay.Algorithms.Bidding.As(bid.Algorithm);
                    return state.Forecast is null
                        ? state
                            .Decide(new BidOverdue(site, day, bid.KnownAt), earlier, program)
                            .Messages.SingleOrDefault()
                        : state.BidOn(state.Forecast, program);
                });
            }

            state = state.FoldAll([cited.Fact]);
        }
    }
}
