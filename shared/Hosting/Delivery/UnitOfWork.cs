using Marten;

namespace Kilobid.Hosting;

/// <summary>One try at handling some messages and committing all that follows from them.</summary>
public sealed class UnitOfWork(Journal journal, TimeSpan patience, DateTimeOffset now, ILogger log)
{
    private const int MostFailures = 5;

    // After a restart late in the day each stream has hundreds of events, which stay in memory until they are folded.
    private const int MessagesPerFetch = 250;

    private readonly Dictionary<Delivery, (int Status, string Reason, bool Failed)> _left = [];
    private readonly List<Delivery> _tried = [];

    public Journal Journal => journal;

    /// <summary>The messages to try again later.</summary>
    public IEnumerable<Delivery> Waiting => _tried.Where(delivery => StatusOf(delivery) == HeldMessage.Waiting);

    public IEnumerable<(Delivery Delivery, string Reason)> Parked =>
        _left.Where(left => left.Value.Status == HeldMessage.Parked).Select(left => (left.Key, left.Value.Reason));

    public IReadOnlyList<Delivery> Tried => _tried;

    /// <summary>The messages that came from a queue for this work.</summary>
    public IReadOnlyList<Delivery> Arrived { get; private set; } = [];

    /// <param name="held">
    /// Tried after the new ones: when their time has come, or sooner if anything has changed.
    /// </param>
    public async Task HandleAsync(IReadOnlyList<Delivery> arrived, IReadOnlyList<Delivery> held)
    {
        Arrived = arrived;
        foreach (var some in arrived.Chunk(MessagesPerFetch))
        {
            await journal.PrefetchAsync(some.SelectMany(StreamsOf));
            foreach (var delivery in some)
                await HandleAsync(delivery);
        }

        var changed = journal.HasEvents;
        var again = held.Where(delivery => delivery.NextTry <= now || (changed && delivery.Failures == 0)).ToList();
        _tried.AddRange([.. again, .. arrived]);
        if (changed)
            again.AddRange(arrived.Where(delivery => _left.TryGetValue(delivery, out var left) && !left.Failed));
        foreach (var delivery in again)
            await HandleAsync(delivery);
    }

    public void WriteTo(IDocumentSession session)
    {
        journal.WriteTo(session, now);
        foreach (var delivery in _tried)
        {
            if (!_left.TryGetValue(delivery, out var left))
            {
                if (delivery.Id != Guid.Empty)
                    session.Delete<HeldMessage>(delivery.Id);
            }
            else if (delivery.Tries == 0 || left.Status == HeldMessage.Parked)
            {
                session.Store(delivery.Hold(left.Status, left.Reason));
            }
        }
    }

    public void Committed()
    {
        journal.Committed();
        foreach (var delivery in Waiting)
        {
            delivery.Failures += _left[delivery].Failed ? 1 : 0;
            delivery.NextTry = now + Backoff.After(++delivery.Tries);
        }
    }

    private int? StatusOf(Delivery delivery) => _left.TryGetValue(delivery, out var left) ? left.Status : null;

    private async ValueTask HandleAsync(Delivery delivery)
    {
        _left.Remove(delivery);
        if (delivery is not { Unreadable: null, Route: { } route, Message: { } message })
        {
            _left[delivery] = (HeldMessage.Parked, delivery.Unreadable!, true);
            return;
        }

        try
        {
            await journal.HandleAsync(route, message);
            if (journal.WaitingFor is { } missing)
            {
                _left[delivery] =
                    now - delivery.Since >= patience
                        ? (HeldMessage.Parked, $"It waited {patience.TotalSeconds} s for {missing}.", true)
                        : (HeldMessage.Waiting, $"It waits for {missing}.", false);
            }
        }
        catch (Exception e) when (e is not OperationCanceledException && !StoreFaults.IsPassing(e))
        {
            log.HandlerFailed(delivery.Type, message.Site, e);
            var hopeless = e is InputException || delivery.Failures + 1 >= MostFailures;
            _left[delivery] = (hopeless ? HeldMessage.Parked : HeldMessage.Waiting, e.Message, true);
        }
    }

    private static IEnumerable<string> StreamsOf(Delivery delivery)
    {
        try
        {
            return delivery is { Unreadable: null, Route: { } route, Message: { } message }
                ? [.. route.Streams(message)]
                : [];
        }
        catch (Exception e) when (e is ArgumentException or OverflowException)
        {
            // Its handler will meet the same fault and report it.
            return [];
        }
    }
}
