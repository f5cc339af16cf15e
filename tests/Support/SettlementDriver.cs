using Kilobid.Settlement.Decisions;

namespace Kilobid.Tests.Support;

/// <summary>Settlement's decisions for one site and day, with lists in place of the store.</summary>
internal sealed class SettlementDriver
{
    private readonly List<object> _accountEvents = [];
    private readonly List<object> _priceEvents = [];
    private AccountDay _account = new();
    private PriceDay _prices = new();

    public AccountHistory History => new(_accountEvents, _priceEvents);

    public DaySettled[] Versions => [.. _accountEvents.OfType<DaySettled>()];

    /// <param name="isNoticeLate">Whether word of a new price reaches the site only after the next message.</param>
    public SettlementDriver Take(IEnumerable<IMessage> messages, Func<bool> isNoticeLate)
    {
        foreach (var message in messages)
        {
            if (message.Site is null)
                _priceEvents.AddRange(When(ref _prices, day => day.Decide((IPriceEvent)message)).Events);
            else
                _accountEvents.AddRange(When(ref _account, day => Decide(day, message)).Events);
            if (message.Site is not null || !isNoticeLate())
                Settle();
        }
        Settle();
        return this;
    }

    public SettlementDriver Take(params IEnumerable<IMessage> messages) => Take(messages, () => false);

    public static Decision<ISettlementEvent> Decide(AccountDay day, IMessage message) =>
        message switch
        {
            MarketDayOpened opened => day.Decide(opened),
            AwardPublished award => day.Decide(award),
            AwardMissed missed => day.Decide(missed),
            MeterRead read => day.Decide(read),
            _ => day.Decide((MeterRevised)message),
        };

    private void Settle() => _accountEvents.AddRange(When(ref _account, day => day.Settle(_prices)).Events);
}
