using System.Diagnostics;

namespace Kilobid.Hosting;

internal static class Tracing
{
    public const string SourceName = "Kilobid";

    private static readonly ActivitySource Source = new(SourceName);

    /// <summary>
    /// A commit serves several parcels: it continues the trace of the first and links to those of the rest.
    /// </summary>
    public static Activity? StartBatch(ServiceDefinition service, IEnumerable<ActivityContext> parcels)
    {
        if (
            !Source.HasListeners() || parcels.Where(trace => trace != default).ToArray() is not [var first, .. var rest]
        )
        {
            return null;
        }

        return Source.StartActivity(
            $"{service.Name} commit",
            ActivityKind.Internal,
            first,
            links: rest.Select(trace => new ActivityLink(trace))
        );
    }
}
