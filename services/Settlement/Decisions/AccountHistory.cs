using Kilobid.Markets;

namespace Kilobid.Settlement.Decisions;

/// <summary>A day's statement, and the facts behind it.</summary>
/// <param name="Summary">Its version is 0 if none had been issued.</param>
internal sealed record StatedDay(DaySettled Summary, DayFacts Facts);

/// <summary>The events of an opened account and of its prices, from which it can be seen as it stood at any instant.</summary>
internal sealed record AccountHistory(IReadOnlyList<object> Account, IReadOnlyList<object> Prices)
{
    public AccountOpened Opened => Account.OfType<AccountOpened>().First();

    /// <summary>All that is known, whether or not a version has it yet.</summary>
    public DayFacts Latest => new AccountDay().FoldAll(Account).With(new PriceDay().FoldAll(Prices));

    /// <summary>The stream of an account's prices; null if it was never opened.</summary>
    public static string? PricesOf(IEnumerable<object> account) =>
        account.OfType<AccountOpened>().FirstOrDefault() is { } opened
            ? StreamId.Of(opened.Market.PricingPoint, opened.Day)
            : null;

    /// <summary>Whether every change has been issued as a version.</summary>
    public bool IsUpToDate =>
        new AccountDay().FoldAll(Account).Settle(new PriceDay().FoldAll(Prices))
            is { Events.IsEmpty: true, WaitingFor: null };

    /// <summary>One of its versions, with what that rested on.</summary>
    public StatedDay Of(DaySettled version) =>
        new(
            version,
            new AccountDay()
                .FoldAll(Account.TakeWhile(fact => !ReferenceEquals(fact, version)))
                .With(new PriceDay().FoldAll(Prices.Take(version.PriceEvents))) with
            {
                Algorithm = Charges.Latest.As(version.Algorithm),
            }
        );

    /// <summary>The last version by then; before the first, what was known.</summary>
    public StatedDay At(Instant asOf)
    {
        var versions = Account
            .Index()
            .Where(one => one.Item is DaySettled)
            .Select(one => (one.Index, Version: (DaySettled)one.Item))
            .ToArray();
        if (versions.LastOrDefault(one => one.Version.KnownAt <= asOf) is (_, { } version))
            return Of(version);

        var (account, prices) = versions is [var first, ..]
            ? (Account.Take(first.Index), Prices.Take(first.Version.PriceEvents))
            : (Account, Prices);
        var facts = new AccountDay()
            .FoldAll(account.Where(IsKnown))
            .With(new PriceDay().FoldAll(prices.Where(IsKnown)));
        return new(facts.Statement(null) with { Version = 0 }, facts);

        bool IsKnown(object fact) =>
            !(
                (
                    fact switch
                    {
                        AwardPublished award => award.KnownAt,
                        AwardMissed missed => missed.KnownAt,
                        TariffBasisNoted => Instant.MaxValue,
                        _ => GivenFigures.Of(fact)?.KnownAt,
                    }
                ) > asOf
            );
    }
}
