namespace Kilobid.Settlement.Decisions;

// The stream gives the site and the day.

/// <summary>Of a day's settings, Settlement keeps only the market.</summary>
[WireName("account-opened.v1")]
internal sealed record AccountOpened(string Site, Market Market, LocalDate Day);

[WireName("meter-noted.v1")]
internal sealed record MeterNoted(int Interval, Kilowatts MeteredKw, Instant KnownAt);

/// <summary>
/// A site has all its quantities and lacks a price. Sites and prices may be in the hands of different replicas, so this
/// and its answer travel as messages.
/// </summary>
[WireName("prices-awaited.v1")]
internal sealed record PricesAwaited(string By, PricingPoint PricingPoint, LocalDate Day, int Intervals) : IMessage;

[WireName("prices-completed.v1")]
internal sealed record PricesCompleted(string Site, LocalDate Day) : IMessage;
