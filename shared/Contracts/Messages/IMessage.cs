namespace Kilobid.Contracts;

/// <summary>Something that travels on the bus.</summary>
public interface IMessage
{
    /// <summary>The site whose messages it keeps order with; null for prices, which belong to no site.</summary>
    string? Site => null;
}

/// <summary>A message about one market day: a site's, or else a location's.</summary>
public interface IDayMessage : IMessage
{
    LocalDate Day { get; }

    PricingPoint? PricingPoint => null;
}

/// <summary>A message about one interval of such a day.</summary>
public interface IIntervalMessage : IDayMessage
{
    MarketInterval Interval { get; }

    LocalDate IDayMessage.Day => Interval.Day;
}
