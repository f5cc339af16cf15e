using System.Diagnostics;
using Prometheus;

namespace Kilobid.Hosting;

/// <summary>What a replica shows at <c>/metrics</c>.</summary>
public static class ServiceMetrics
{
    private static readonly HistogramConfiguration Seconds = new()
    {
        Buckets = [0.01, 0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 20, 60, 300],
    };

    private static readonly Counter Messages = Metrics.CreateCounter(
        "kilobid_messages_total",
        "Messages taken from the queues.",
        "type"
    );
    private static readonly Counter Events = Metrics.CreateCounter("kilobid_events_total", "Events stored.");
    private static readonly Counter Missed = Metrics.CreateCounter(
        "kilobid_missed_deadlines_total",
        "Deadlines missed.",
        "deadline"
    );
    private static readonly Counter Fallbacks = Metrics.CreateCounter(
        "kilobid_fallbacks_total",
        "Bids and set-points that fell back.",
        "cause"
    );
    private static readonly Gauge Parked = Metrics.CreateGauge(
        "kilobid_parked_messages",
        "Parked in this service, by any replica."
    );
    private static readonly Gauge Waiting = Metrics.CreateGauge(
        "kilobid_waiting_messages",
        "Waiting for another message, or for a retry."
    );
    private static readonly Gauge Unsent = Metrics.CreateGauge(
        "kilobid_outbox_parcels",
        "Committed, and not yet confirmed by the broker."
    );
    private static readonly Gauge Held = Metrics.CreateGauge(
        "kilobid_partitions",
        "Partitions that this replica serves."
    );

    private static readonly Histogram Lag = Metrics.CreateHistogram(
        "kilobid_lag_seconds",
        "From the commit that sent a message to the commit that handled it.",
        Seconds
    );

    private static readonly Histogram ToSetPoint = Metrics.CreateHistogram(
        "kilobid_time_to_set_point_seconds",
        "From telemetry leaving the Gateway to its set-point being delivered.",
        Seconds
    );

    public static Task WriteAsync(Stream to, CancellationToken cancel) =>
        Metrics.DefaultRegistry.CollectAndExportAsTextAsync(to, cancel);

    public static void Watch(Replica replica)
    {
        var asked = new Dictionary<string, (Instant Interval, long At)>();
        replica.Inbox.Committed += work =>
        {
            CountInputs(work, replica.Store.Service);
            foreach (var message in work.Journal.Outgoing)
            {
                if (message is TelemetryReported telemetry)
                {
                    asked[telemetry.Site] = (telemetry.Interval.Start, Stopwatch.GetTimestamp());
                }
                else if (
                    message is SetPointDelivered sent
                    && asked.Remove(sent.Site, out var ask)
                    && ask.Interval == sent.Interval.Start
                )
                {
                    ToSetPoint.Observe(Stopwatch.GetElapsedTime(ask.At).TotalSeconds);
                }
                else if (((message as SetPointIssued)?.Fallback ?? (message as BidSubmitted)?.Fallback) is { } fallback)
                {
                    Fallbacks.WithLabels(fallback.Cause.Name()).Inc();
                }
            }
        };
        Metrics.DefaultRegistry.AddBeforeCollectCallback(async cancel =>
        {
            Waiting.Set(replica.Inbox.Waiting);
            Unsent.Set(replica.Outbox.Unsent);
            Held.Set(replica.PartitionsHeld);
            try
            {
                Parked.Set(await new ParkedMessages(replica.Store).CountAsync(cancel));
            }
            catch (Exception e) when (StoreFaults.IsPassing(e))
            {
                // The other metrics matter most just when the database is down.
            }
        });
    }

    private static void CountInputs(UnitOfWork work, ServiceDefinition service)
    {
        var now = DateTimeOffset.UtcNow;
        foreach (
            var batch in work.Arrived.CountBy(delivery =>
                (Type: delivery.Route is null ? "unknown" : delivery.Type, delivery.PackedAt)
            )
        )
        {
            Messages.WithLabels(batch.Key.Type).Inc(batch.Value);
            if (batch.Key.PackedAt is { } packed)
                Lag.Observe(Math.Max(0, (now - packed).TotalSeconds), batch.Value);
        }

        Events.Inc(work.Journal.Events.Count());
        foreach (var deadline in work.Journal.Events.Select(service.MissedDeadline).OfType<string>())
            Missed.WithLabels(deadline).Inc();
    }
}
