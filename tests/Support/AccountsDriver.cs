using Kilobid.Hosting;
using Kilobid.Settlement;
using Kilobid.Settlement.Decisions;

namespace Kilobid.Tests.Support;

/// <summary>Settlement for any number of days of the site named "site", with no store.</summary>
internal sealed class AccountsDriver
{
    public DryRun Streams { get; } = new(null);

    /// <summary>In the order of issue.</summary>
    public DaySettled[] Versions => [.. Streams.Events.Select(one => one.Fact).OfType<DaySettled>()];

    /// <param name="isHeard">False for a price of which word has yet to reach the site.</param>
    public async Task TakeAsync(IEnumerable<IDayMessage> messages, bool isHeard = true)
    {
        foreach (var message in messages)
        {
            var id = StreamId.Of(message);
            if (message is IPriceEvent price)
                await Streams.DecideAsync(id, (PriceDay day) => day.Decide(price));
            else
                await Streams.DecideAsync(id, (AccountDay day) => SettlementDriver.Decide(day, message));
            if (isHeard)
                await new Accounts(Streams, "site").SettleAsync(message.Day);
        }
    }
}
