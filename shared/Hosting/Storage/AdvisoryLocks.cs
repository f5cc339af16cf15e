namespace Kilobid.Hosting;

/// <summary>The two-part keys of a service's PostgreSQL advisory locks, as SQL arguments.</summary>
internal static class AdvisoryLocks
{
    public const int Membership = 1000;

    public static int Of(ServiceDefinition service) => (int)(Partitions.Hash($"kilobid.{service.Name}") >> 1);

    public static string Partition(ServiceDefinition service, string partition) =>
        $"{Of(service)}, {Partitions.All.IndexOf(partition)}";

    /// <summary>The rows of <c>pg_locks</c> that stand for its replicas.</summary>
    public static string Members(ServiceDefinition service) =>
        $"""
            pg_locks where locktype = 'advisory' and classid = {Of(service)} and objid = {Membership}
            and database = (select oid from pg_database where datname = current_database())
            """;

    public static string Feed(ServiceDefinition service) => $"{Of(service)}, {Membership + 2}";

    public static string SetUp(ServiceDefinition service) => $"{Of(service)}, {Membership + 1}";
}
