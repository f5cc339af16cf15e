using System.Diagnostics;
using Kilobid.Markets;

namespace Kilobid.Operations.Api;

/// <summary>A price that was sent and does not count, with the one that does.</summary>
internal sealed record IgnoredPrice(Instant Start, string Reason, UsdPerMwh StandingUsdPerMwh, Firmness StandingStatus);

/// <summary>Finds out what became of the prices of one request, which the Gateway decides.</summary>
internal sealed class PriceOutcome(PricesReported[] reports)
{
    private static readonly TimeSpan WaitForFeed = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan WaitForAudit = TimeSpan.FromSeconds(10);

    private readonly PricesReported _first = reports[0];
    private readonly List<IgnoredPrice> _ignored = [];
    private readonly Dictionary<(LocalDate Day, int Index), UsdPerMwh> _open = reports
        .SelectMany(report => report.Prices, (report, price) => ((report.Day, price.Index), price.PriceUsdPerMwh))
        .ToDictionary();

    public ImmutableArray<IgnoredPrice> Ignored => [.. _ignored.OrderBy(one => one.Start)];

    private bool IsDayAhead => _first.Market == PriceMarket.DayAhead;
    private PricingPoint Point => _first.Calendar.PricingPoint;
    private ImmutableArray<LocalDate> OpenDays => [.. _open.Keys.Select(one => one.Day).Distinct().Order()];

    /// <summary>Waits a little until each price, or one that outranks it, is seen to stand.</summary>
    public async Task FollowAsync(Days feed, AuditClient audit, CancellationToken cancel)
    {
        for (var waited = Stopwatch.StartNew(); _open.Count > 0 && waited.Elapsed < WaitForFeed;)
        {
            await Task.Delay(TimeSpan.FromMilliseconds(10) + (waited.Elapsed / 4), cancel);
            var messages = await feed.ReadAsync(OpenDays.Select(day => StreamId.Of(Point, day)), false, cancel);
            var days = OpenDays.ToDictionary(day => day, day => StandingFigures.Of(messages[StreamId.Of(Point, day)]));
            foreach (var (day, index) in _open.Keys.ToArray())
                Judge(day, index, days[day].Of(_first.Market, _first.Product)[index]);
        }

        // The feed has only the last week's prices, and a revision may be held back by a much older one.
        foreach (var found in _open.Count > 0 ? await AskAsync(audit, cancel) : [])
            Judge(found.Day, found.Index, new(found.PriceUsdPerMwh.Value, found.Status, found.KnownAt));
    }

    public IEnumerable<string> Warnings()
    {
        if (Ignored is [var first, ..] ignored)
        {
            yield return $"{ignored.Length} of the prices {(ignored.Length == 1 ? "is" : "are")} ignored, "
                + $"from {first.Start.Text()} on. {first.Reason}";
        }

        if (OpenDays is [var day, ..])
        {
            yield return $"{_open.Count} of the prices, from {day.Text()} on, are not yet seen to stand. "
                + (IsDayAhead && _first.Status == Firmness.Corrected
                    ? "A correction waits for its day's whole day-ahead prices, and is parked if they do not come. "
                    : "")
                + "Read the day's prices later.";
        }
    }

    private void Judge(LocalDate day, int index, Figure? standing)
    {
        if (standing is not { } stands || !_open.TryGetValue((day, index), out var price))
            return;
        var sent = new Figure(price.Value, _first.Status, _first.KnownAt, _first.Source);
        if ((stands.Value, stands.Status) == (sent.Value, sent.Status))
        {
            _open.Remove((day, index));
        }
        else if (stands.Outranks(sent))
        {
            var status = stands.Status.Name();
            var reason = stands.Status > sent.Status
                ? $"A {status} price stands, which is firmer. Send it as {status} to replace that."
                : $"A {status} price stands that became known later, at {stands.KnownAt.Exact()}.";
            var market = _first.Calendar;
            var interval = market.Day(day).Interval(IsDayAhead ? index * market.IntervalsPerHour : index);
            _ignored.Add(new(interval.Start, reason, new(stands.Value), stands.Status));
            _open.Remove((day, index));
        }
    }

    // The prices are sent by now, so an Audit service that is down only leaves them unconfirmed.
    private async Task<List<FoundPrice>> AskAsync(AuditClient audit, CancellationToken cancel)
    {
        try
        {
            var find = new FindPrices(Point, _first.Market, OpenDays, _first.Product);
            var asked = audit.AskAsync<List<FoundPrice>>(find, cancel);
            return await asked.WaitAsync(WaitForAudit, cancel) ?? [];
        }
        catch (Exception e) when (e is ApiProblem or TimeoutException)
        {
            return [];
        }
    }
}
