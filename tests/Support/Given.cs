using System.Text.Json;
using Kilobid.Optimization;
using NodaTime.Text;

namespace Kilobid.Tests.Support;

/// <summary>The setting of most tests: New York time, five minutes, and 1000 kWh kept within 100 to 900.</summary>
internal static class Given
{
    public static readonly Market NewYork = new(
        "NYISO",
        "N.Y.C.",
        DateTimeZoneProviders.Tzdb["America/New_York"],
        5,
        new(5, 0),
        new(11, 0)
    );

    public static readonly Battery PaperBattery = new(
        new(1000),
        new(1000),
        new(500),
        0.85,
        LowerReserve: 0.1,
        UpperReserve: 0.1
    );

    public static readonly Site BatterySite = new("site", NewYork, new() { Strategy = Strategy.RecedingHorizon })
    {
        Battery = PaperBattery,
    };

    public static readonly Site ValueSite = BatterySite with { Method = new() { Strategy = Strategy.EnergyValue } };

    public static readonly Site FullSite = BatterySite with
    {
        HasLoad = true,
        Solar = new(1000, 0.15, 0.9),
        Wind = new(1357, 1.2, 0.5, 4, 10, 25),
    };

    public static readonly LocalDate July1 = new(2019, 7, 1);
    public static readonly LocalDate SpringForward = new(2019, 3, 10);
    public static readonly LocalDate FallBack = new(2019, 11, 3);

    public static CancellationToken Cancel => TestContext.Current.CancellationToken;

    public static BatteryModel FiveMinutes => BatteryModel.ByInterval(PaperBattery, NewYork);

    public static Instant At(string utc) =>
        InstantPattern.CreateWithInvariantCulture("uuuu-MM-dd'T'HH:mm'Z'").Parse(utc).Value;

    public static Site Using(this Site site, Func<Method, Method> change) => site with { Method = change(site.Method) };

    public static MarketDayOpened Opening(Site site, LocalDate day) =>
        new(site, day, new(day), site.Market.BiddingOpens(day));

    public static T[] Repeat<T>(T value, int count) => [.. Enumerable.Repeat(value, count)];

    /// <summary>For comparing records that hold lists.</summary>
    public static string AsJson(object? value) => JsonSerializer.Serialize(value, ContractJson.Options);

    /// <summary>Decides an input and folds what follows, as a service does.</summary>
    public static Decision<TEvent> When<TState, TEvent>(ref TState state, Func<TState, Decision<TEvent>> decide)
        where TState : IStreamState<TState, TEvent>
        where TEvent : class
    {
        var decision = decide(state);
        state = state.FoldAll(decision.Events);
        return decision;
    }

    public static T Only<T>(this ImmutableArray<IMessage> messages) => Assert.Single(messages.OfType<T>());
}
