namespace Kilobid.Hosting;

/// <summary>The two-part keys of a service's PostgreSQL advisory locks, as SQL arguments.</summary>
internal static class AdvisoryLocks
{
    public const int Membership = 1000;

    public static int Of(ServiceDefinition service) => (int)(Partitions.Hash($"kilobid.{service.Name}") >> 1);

    public static string Partition(ServiceDefinition service, string partition) =>
        $"{Of(service)}, {Partitions.All.IndexOf(partition)}";

    public static string SetUp(ServiceDefinition service) => $"{Of(service)}, {Membership + 1}";
}
