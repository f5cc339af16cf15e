using System.Xml.Linq;
using Kilobid.Gateway.Adapters;
using Kilobid.Gateway.Decisions;

namespace Kilobid.Tests.Gateway;

public sealed class EmarketNodeTests
{
    private readonly List<XDocument> _sent = [];

    [Theory]
    [InlineData("Boston", "4008", ".Z.NEMASSBOST")]
    [InlineData("nema", "4008", ".Z.NEMASSBOST")]
    [InlineData("LD.EXAMPLE 13.8", "9999", "LD.EXAMPLE 13.8")]
    [InlineData("Our depot", "9999", null)]
    public async Task A_node_has_the_markets_name_or_none(string location, string id, string? name)
    {
        Assert.True((await SendAsync(location, id)).Accepted);
        var bid = Assert.Single(_sent).Descendants().ToLookup(element => element.Name.LocalName);
        Assert.Equal(
            (id, name),
            (bid["DemandBid"].Single().Attribute("ID")?.Value, bid["NodeName"].SingleOrDefault()?.Value)
        );
    }

    [Fact]
    public async Task A_bid_whose_name_and_number_are_of_two_zones_is_not_sent()
    {
        var (accepted, detail) = await SendAsync("CT", "4008");
        Assert.Equal((false, 0), (accepted, _sent.Count));
        Assert.Contains("CT has the number 4004, and live.locationId is 4008", detail);
    }

    private async Task<(bool Accepted, string Detail)> SendAsync(string location, string id)
    {
        await using var market = await LocalServer.StartAsync(
            (_, body) =>
            {
                _sent.Add(XDocument.Parse(body));
                return (200, """<SubmitConfirmation transactionId="7"/>""");
            }
        );
        var ask = new SendBid(
            new("site", July1, 1, [new(100)], BidAdapter.IsoneEmarket, null, default),
            NewYork with { Location = location },
            new() { LocationId = id }
        );
        return await new EmarketBids(Api.Http, new(market.Url), null).SendAsync(ask, Cancel);
    }
}
