using Kilobid.Hosting;

namespace Kilobid.Tests.Hosting;

public sealed class BatchTests
{
    [Fact]
    public void Packing_keeps_the_order_of_each_site_and_loses_nothing() => Seeded.Check(50, random =>
        {
            var messages = Enumerable.Range(0, 1500).Select(number => AnyMessage(random, number)).ToArray();
            var types = messages.Select(message => message.GetType()).Distinct().ToDictionary(WireNameAttribute.Of);
            var batches = Batch.Pack(messages, default);

            Assert.All(batches, batch =>
                Assert.All(batch.Open(types[batch.Type]), one => Assert.Equal(batch.Partition, Partitions.Of(one)))
            );
            var opened = batches.SelectMany(batch => batch.Open(types[batch.Type]));
            Assert.Equal(messages.OrderBy(message => message.Site), opened.OrderBy(message => message.Site));
        });

    // Queues hold messages across upgrades, and other programs work partitions out, so the hash can never change.
    [Fact]
    public void The_partition_hash_is_folded_fnv_1a() => Assert.Equal(0xbf9cf968 ^ 0xbf9c, Partitions.Hash("foobar"));

    private static IMessage AnyMessage(Random random, int number)
    {
        var (site, at) = ($"site-{random.Next(40)}", Instant.FromUnixTimeSeconds(number));
        return random.Pick<IMessage>(new BidOverdue(site, July1, at), new AwardMissed(site, July1, at));
    }
}
