using System.Text;
using System.Xml;
using System.Xml.Linq;
using Kilobid.DataFiles;
using Kilobid.Gateway.Decisions;
using NodaTime.Text;

namespace Kilobid.Gateway.Adapters;

/// <summary>
/// ISO-NE eMarket's fixed demand bid. NOT CERTIFIED: it follows a second-hand account, and has never met the real one.
/// </summary>
internal sealed class EmarketBids(HttpClient http, Uri address, string? subAccount) : IBidAdapter
{
    private const string Url = "Emarket:Url";
    private static readonly XNamespace Soap = "http://schemas.xmlsoap.org/soap/envelope/";
    private static readonly XNamespace Market = "http://www.markets.iso-ne.com/MUI/eMkt/Messages";
    private static readonly OffsetDateTimePattern Hour = OffsetDateTimePattern.CreateWithInvariantCulture(
        "uuuu-MM-dd'T'HH:mm:sso<m>"
    );

    public static BidAdapterKind Kind { get; } =
        new("ISO-NE eMarket", new(StepKw: 100, DemandOnly: true), Url, (settings, http) =>
            new EmarketBids(http, settings.Address(Url, asDirectory: false)!, settings["Emarket:SubAccount"])
        );

    public async Task<(bool Accepted, string Detail)> SendAsync(SendBid ask, CancellationToken cancel)
    {
        if (Zones.Conflict(ask.Market.Location, ask.Link.LocationId) is { } conflict)
            return (false, $"Nothing was sent. {conflict}");
        using var request = new HttpRequestMessage(HttpMethod.Post, address)
        {
            Content = new StringContent($"{Message(ask)}", Encoding.UTF8, "text/xml"),
        };
        request.Headers.Add("SOAPAction", "\"\"");
        using var reply = await http.SendAsync(request, cancel);
        try
        {
            using var xml = XmlReader.Create(
                await reply.Content.ReadAsStreamAsync(cancel),
                new() { DtdProcessing = DtdProcessing.Prohibit }
            );
            var elements = XDocument.Load(xml).Descendants().ToLookup(element => element.Name.LocalName);
            if (reply.IsSuccessStatusCode && elements["SubmitConfirmation"].FirstOrDefault() is { } confirmation)
                return (true, $"Transaction {confirmation.Attribute("transactionId")?.Value ?? confirmation.Value}");

            // A fault of the server's own may pass, unless it gives a reason about the bid.
            if (elements.Contains("Reason") || elements["faultcode"].Any(code => code.Value.Contains("Client")))
            {
                return (
                    false,
                    string.Join(
                        ' ',
                        elements["Reason"]
                            .DefaultIfEmpty(elements["faultstring"].FirstOrDefault())
                            .Select(reason => reason?.Value)
                    )
                );
            }
        }
        catch (XmlException)
        {
            // Told below.
        }
        throw new HttpRequestException(
            $"eMarket answers {(int)reply.StatusCode}, with neither a confirmation nor a fault of the bid."
        );
    }

    // The number names the node. The site's own word for it goes along only if it is written as ISO-NE's are: LD.NAME.
    private static string? NodeName(SendBid ask) =>
        Zones.IsoneName(ask.Link.LocationId)
        ?? (ask.Market.Location is var name && name.IndexOf('.') is 0 or 2 && !name.Any(char.IsLower) ? name : null);

    private XElement Message(SendBid ask)
    {
        var (submission, market, link) = ask;
        var hours = submission.QuantityKw.Select(
            (kw, hour) =>
                new XElement(
                    Market + "HourlyBid",
                    new XAttribute(
                        "time",
                        Hour.Format(
                            (market.Day(submission.Day).Start + Duration.FromHours(hour))
                                .InZone(market.TimeZone)
                                .ToOffsetDateTime()
                        )
                    ),
                    new XElement(Market + "FixedMW", FormattableString.Invariant($"{kw.Value / 1000:0.0}"))
                )
        );
        return new(
            Soap + "Envelope",
            new XAttribute(XNamespace.Xmlns + "soapenv", Soap),
            new XElement(Soap + "Header"),
            new XElement(
                Soap + "Body",
                new XElement(
                    Market + "SubmitDemandBid",
                    subAccount is null ? null : new XElement(Market + "SubAccount", subAccount),
                    new XElement(
                        Market + "DemandBid",
                        new XAttribute("bidType", "Fixed"),
                        new XAttribute("day", submission.Day.Text()),
                        new XAttribute("ID", link.LocationId!),
                        NodeName(ask) is { } name ? new XElement(Market + "NodeName", name) : null,
                        new XElement(Market + "HourlyProfile", hours)
                    )
                )
            )
        );
    }
}
