using System.Text.Json.Serialization;
using Kilobid.Markets;

namespace Kilobid.Settlement.Decisions;

// The stream gives the site and the day.

/// <summary>Of a day's settings, Settlement keeps only the market.</summary>
[WireName("account-opened.v1")]
internal sealed record AccountOpened(string Site, Market Market, LocalDate Day) : ISettlementEvent;

[WireName("meter-noted.v1")]
internal sealed record MeterNoted(int Interval, Kilowatts MeteredKw, Instant KnownAt) : ISettlementEvent, IGivesFigures
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Firmness Status { get; init; }

    GivenFigures IGivesFigures.Figures => GivenFigures.Reading(Interval, MeteredKw, Status, KnownAt);
}

/// <summary>
/// From now on a site is to be told of every new price of its day. Sites and prices may be in the hands of different
/// replicas, so this and the next travel as messages.
/// </summary>
[WireName("prices-watched.v1")]
internal sealed record PricesWatched(string By, PricingPoint PricingPoint, LocalDate Day) : IMessage, ISettlementEvent;

[WireName("prices-changed.v1")]
internal sealed record PricesChanged(string Site, LocalDate Day) : IMessage;
