using System.Diagnostics;

namespace Kilobid.Hosting;

internal static class Tracing
{
    public const string SourceName = "Kilobid";

    private static readonly ActivitySource Source = new(SourceName);

    /// <summary>
    /// A commit serves several batches: it continues the trace of the first and links to those of the rest.
    /// </summary>
    public static Activity? StartCommit(ServiceDefinition service, IEnumerable<ActivityContext> batches)
    {
        if (
            !Source.HasListeners() || batches.Where(trace => trace != default).ToArray() is not [var first, .. var rest]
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
