namespace Kilobid.Gateway.Replay;

/// <summary>
/// The clock of a replay. It sends the simulator one moment at a time, and moves on when the services have given every
/// bid and set-point that the moment calls for.
/// </summary>
/// <param name="deadline">
/// How long it waits, on the machine's clock, before it calls an answer overdue, and again before it moves on without
/// it. Null waits for as long as it takes, so that no fallback is ever needed.
/// </param>
internal sealed class Player(TimeSpan? deadline, TimeProvider time)
{
    /// <summary>What it must hear from the bus.</summary>
    public static readonly ImmutableArray<Type> Hears = [typeof(BidAnswered), typeof(SetPointDelivered)];

    // Repeats and late answers look just like early ones, and must not pile up.
    private const int MostEarlyAnswers = 100_000;


    private readonly Lock _lock = new();
    private readonly Dictionary<Answer, IMessage> _awaited = [];
    private readonly HashSet<Answer> _early = [];
    private TaskCompletionSource _allHeard = new();

    /// <summary>Raised when a moment is over, with its messages.</summary>
    public event Action<IReadOnlyList<ScheduledMessage>>? Played;

    /// <summary>One of the answers that it is waiting for, if any.</summary>
    public Answer? Awaiting
    {
        get
        {
            lock (_lock)
                return _awaited.Count > 0 ? _awaited.Keys.First() : null;
        }
    }

    public void Hear(IMessage message)
    {
        var answer = message switch
        {
            BidAnswered bid => new Answer(bid.Site, bid.Day, null),
            SetPointDelivered setPoint => new Answer(setPoint.Site, setPoint.Interval.Day, setPoint.Interval.Index),
            _ => throw new ArgumentOutOfRangeException(nameof(message)),
        };
        lock (_lock)
        {
            // An interrupted replay's last question may be answered before this one has asked it again.
            if (!_awaited.Remove(answer) && _early.Count < MostEarlyAnswers)
                _early.Add(answer);
            if (_awaited.Count == 0)
                _allHeard.TrySetResult();
        }
    }

    /// <param name="answered">Whether an answer was stored before this replay began.</param>
    /// <param name="finish">Asks it to stop at midnight.</param>
    public async Task PlayAsync(
        Timeline timeline,
        Func<Answer, bool> answered,
        Func<IEnumerable<IMessage>, Task> publish,
        CancellationToken finish,
        CancellationToken abort
    )
    {
        var sent = Task.CompletedTask;
        while (true)
        {
            if (finish.IsCancellationRequested)
                timeline.StopAtMidnight();
            var moment = timeline.Next();
            if (moment.Count == 0)
                break;

            var heard = Await(moment, answered);
            sent = Task.WhenAll(sent, publish(moment.Select(scheduled => scheduled.Command)));
            if (deadline is not { } limit)
            {
                await Task.WhenAll(sent, heard).WaitAsync(abort);
            }
            else if (!await WithinAsync(heard, limit, abort))
            {
                IMessage[] checks;
                lock (_lock)
                    checks = [.. _awaited.Values];
                sent = Task.WhenAll(sent, publish(checks));
                await WithinAsync(heard, limit, abort);
            }

            Played?.Invoke(moment);
        }

        lock (_lock)
            _awaited.Clear();
        await sent.WaitAsync(abort);
    }

    private Task Await(List<ScheduledMessage> moment, Func<Answer, bool> answered)
    {
        lock (_lock)
        {
            _awaited.Clear();
            foreach (var scheduled in moment)
            {
                if (scheduled.Awaits is { } answer && !_early.Remove(answer) && !answered(answer))
                    _awaited[answer] = scheduled.Chase!;
            }

            _allHeard = new(TaskCreationOptions.RunContinuationsAsynchronously);
            if (_awaited.Count == 0)
                _allHeard.SetResult();
            return _allHeard.Task;
        }
    }

    private async Task<bool> WithinAsync(Task heard, TimeSpan limit, CancellationToken abort)
    {
        await heard.WaitAsync(limit, time, abort).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        abort.ThrowIfCancellationRequested();
        return heard.IsCompleted;
    }
}
