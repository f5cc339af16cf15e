using Kilobid.Hosting;

namespace Kilobid.Tests.Hosting;

public sealed class StreamCacheTests
{
    [Fact]
    public void Memory_follows_the_streams_in_use_and_not_the_days_gone_by()
    {
        var time = new SteppedTime();
        var cache = new StreamCache(time);
        var reads = 0;
        for (var interval = 0; interval < 30 * 288; interval++, time.Ticks += 5 * TimeSpan.TicksPerMinute)
        {
            cache.TurnIfDue();
            foreach (var id in Enumerable.Range(0, 10).Select(site => $"{site}/{interval / 288}"))
            {
                reads += cache.TryGet(id, out _) ? 0 : 1;
                cache.Set(id, new(id, interval));
            }

            Assert.InRange(cache.Count, 10, 20);
        }

        Assert.Equal(30 * 10, reads);
    }

    private sealed class SteppedTime : TimeProvider
    {
        public long Ticks { get; set; }

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => Ticks;
    }
}
