using Kilobid.Hosting;

namespace Kilobid.Operations;

/// <summary>A row for each action of an operator, so that a fleet's stops are read without every site's stream.</summary>
internal static class ControlsInForce
{
    public static ReadModel Model { get; } = ReadModel.Of("controls", (OperatorActed e) => new { e.Action, e.KnownAt });

    public static async Task<IEnumerable<OperatorActed>> StopsAsync(
        EventStore store,
        Instant now,
        CancellationToken cancel
    ) =>
        (await Model.LatestAsync<OperatorActed>(store, "stream_id, action", cancel))
            .GroupBy(acted => acted.Site)
            .SelectMany(site => site.Aggregate(new Controls(), (controls, acted) => controls.With(acted)).InForce(now))
            .Where(acted => acted.Action == OperatorAction.Stop);
}
