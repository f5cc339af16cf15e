namespace Kilobid.Gateway.Replay;

/// <summary>The scripts of several sites merged into moments, in time order.</summary>
internal sealed class Timeline
{
    private readonly PriorityQueue<(IEnumerator<ScheduledMessage> Track, Market Market), (Instant At, int Order)> _tracks = new();
    private readonly Dictionary<Market, Instant> _midnights = [];
    private Instant? _now;
    private Instant? _stoppedAt;

    public Timeline(IReadOnlyList<Script> scripts)
    {
        var prices = scripts
            .DistinctBy(script => script.PriceTrackKey)
            .Select(script => (script, Tracks: script.PriceTracks));
        var order = 0;
        foreach (var (script, tracks) in prices.Concat(scripts.Select(script => (script, script.SiteTracks))))
        {
            foreach (var track in tracks)
                Advance(track.GetEnumerator(), script.Recording.Site.Market, order++);
        }
    }

    /// <summary>Ends each site's script at its next midnight, so that only whole days are played.</summary>
    public void StopAtMidnight() => _stoppedAt ??= _now ?? Instant.MinValue;

    /// <summary>The messages of the next instant that has any; empty at the end.</summary>
    public List<ScheduledMessage> Next()
    {
        var moment = new List<ScheduledMessage>();
        while (_tracks.TryPeek(out var next, out var due) && (moment.Count == 0 || due.At == _now))
        {
            _tracks.Dequeue();
            if (IsCut(next.Track.Current, next.Market))
                continue;
            _now = due.At;
            moment.Add(next.Track.Current);
            Advance(next.Track, next.Market, due.Order);
        }

        return moment;
    }

    private bool IsCut(ScheduledMessage scheduled, Market market)
    {
        if (_stoppedAt is not { } stoppedAt)
            return false;
        if (stoppedAt == Instant.MinValue)
            return true;
        if (!_midnights.TryGetValue(market, out var midnight))
            _midnights[market] = midnight = market.Day(market.IntervalAt(stoppedAt).Day).End;
        return scheduled.At > midnight || (scheduled.At == midnight && scheduled.StartsDay);
    }

    private void Advance(IEnumerator<ScheduledMessage> track, Market market, int order)
    {
        if (track.MoveNext())
            _tracks.Enqueue((track, market), (track.Current.At, order));
    }
}
