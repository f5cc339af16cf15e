using System.Data.Common;
using System.Net.Sockets;
using Kilobid.Audit;
using Kilobid.Hosting;
using Kilobid.LocalHost.Servers;
using RabbitMQ.Client;
using RabbitMQ.Client.Exceptions;

namespace Kilobid.Cli.Doctor;

/// <summary>Whether a running server answers and lets this user in. Nothing is created on it.</summary>
internal static class ServerChecks
{
    /// <exception cref="InputException">It is not a connection string.</exception>
    public static async Task<Check> DatabaseAsync(string name, string connectionString, CancellationToken cancel)
    {
        await using var database = Databases.Open(connectionString, "--database");
        try
        {
            await using var connection = await database.OpenConnectionAsync(cancel);
            var version = connection.PostgreSqlVersion.Major;
            if (!PostgresBinaries.Suits(version, null))
            {
                var remedy = $"Upgrade it to {PostgresBinaries.OldestVersion} or later.";
                return Check.Failed(name, $"PostgreSQL {version} is too old.", remedy);
            }

            List<int?> formats = [];
            foreach (var service in Schemas.All)
                formats.Add(await StoreFormat.Current.ReadAsync(service.Name, connection, cancel));
            var holds = formats.Max() is { } format ? $"a store of format {format}" : "no store yet";
            return Check.Ok(name, $"PostgreSQL {version} answers, and holds {holds}.");
        }
        catch (InputException e)
        {
            return Check.Failed(name, e.Message, "Use the version of Kilobid that wrote it, or another store.");
        }
        catch (Exception e) when (e is DbException or SocketException or TimeoutException or IOException)
        {
            return Check.Failed(
                name,
                $"PostgreSQL cannot be used: {e.Message.Split('\n')[0].TrimEnd('.')}.",
                "Check that it runs, and the host, database, user and password."
            );
        }
    }

    public static async Task<Check> BrokerAsync(Uri address, CancellationToken cancel)
    {
        var broker = new ConnectionFactory
        {
            Uri = address,
            AutomaticRecoveryEnabled = false,
            RequestedConnectionTimeout = TimeSpan.FromSeconds(10),
        };
        var place = $"{broker.HostName}:{broker.Endpoint.Port}";
        try
        {
            await using var connection = await broker.CreateConnectionAsync(cancel);
            return Check.Ok("broker", $"RabbitMQ answers at {place}.");
        }
        catch (BrokerUnreachableException e)
        {
            cancel.ThrowIfCancellationRequested();
            return e.InnerException is AuthenticationFailureException
                ? Check.Failed("broker", $"RabbitMQ at {place} refuses the user.", "Check the user and password.")
                : Check.Failed(
                    "broker",
                    $"RabbitMQ at {place} cannot be used.",
                    "Check that it runs, and the host, port and virtual host."
                );
        }
    }
}
