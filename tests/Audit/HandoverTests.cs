using Kilobid.Audit.Replays;

namespace Kilobid.Tests.Audit;

public sealed class HandoverTests
{
    [Theory]
    [InlineData(5, 0)]
    [InlineData(9, 0)]
    [InlineData(7, 1)]
    public void A_copy_may_be_of_either_of_two_corrections_that_were_known_at_one_time(int usd, int differences)
    {
        static (Cited Cited, AncillaryPricesPublished Prices) Corrected(string service, int usd)
        {
            ImmutableArray<RevisedPrice> hours = [new(0, new(usd))];
            var point = NewYork.PricingPoint;
            var prices = new AncillaryPricesPublished(point, July1, "spin", hours, Firmness.Corrected, "file", default);
            return (new(service, "prices", usd, prices), prices);
        }

        var (replay, copy) = (new Replay(null!, Cancel), Corrected("settlement", usd));
        replay.CompareCopy(copy.Cited, copy.Prices, [Corrected("gateway", 5), Corrected("gateway", 9)]);
        Assert.Equal(differences, replay.Differences.Count);
    }
}
