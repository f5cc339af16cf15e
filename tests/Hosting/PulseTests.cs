using Kilobid.Hosting;

namespace Kilobid.Tests.Hosting;

public sealed class PulseTests
{
    [Fact]
    public void A_replica_that_has_only_just_started_has_yet_to_prove_that_it_decides()
    {
        var (pulse, period) = (new Pulse("gateway", TimeProvider.System), TimeSpan.FromHours(1));
        pulse.Take("0");
        Assert.Empty(pulse.Deciding(period));
        pulse.Decided(Assert.Single(pulse.Due(period)).Partition);
        Assert.Equal(["0"], pulse.Deciding(period));
        Assert.Empty(pulse.Due(period));
    }
}
