using Npgsql;

namespace Kilobid.Hosting;

public static class Databases
{
    /// <summary>
    /// The most connections that a replica opens. Seven services and one command then fit the 100 that a server allows
    /// unless it is told otherwise; Npgsql alone would let each of them take all.
    /// </summary>
    public const int ReplicaConnections = 10;

    /// <param name="setting">Where the connection string came from, for the error.</param>
    /// <param name="readOnly">PostgreSQL then refuses every write, whatever the user may do.</param>
    /// <param name="mostConnections">Unless the connection string has a <c>Maximum Pool Size</c>.</param>
    /// <exception cref="InputException">It is not a connection string.</exception>
    public static NpgsqlDataSource Open(
        string connectionString,
        string setting,
        bool readOnly = false,
        int mostConnections = ReplicaConnections
    )
    {
        try
        {
            var settings = new NpgsqlConnectionStringBuilder(connectionString);
            if (string.IsNullOrWhiteSpace(settings.Host))
                throw new ArgumentException("It names no host.");

            if (!settings.ShouldSerialize("Maximum Pool Size"))
                settings.MaxPoolSize = Math.Max(mostConnections, settings.MinPoolSize);

            // The same few statements run all day, and planning them anew would cost more than running them.
            if (settings.MaxAutoPrepare == 0)
                settings.MaxAutoPrepare = 64;

            // Nothing leaves state on a connection, so resetting it would only add statements to every commit.
            settings.NoResetOnClose = true;
            if (readOnly)
                settings.Options += " -c default_transaction_read_only=on";
            return NpgsqlDataSource.Create(settings);
        }
        catch (Exception e) when (e is ArgumentException or FormatException or KeyNotFoundException)
        {
            // The fault's own message may quote the text, and with it a password.
            throw new InputException(
                $"{setting} is not a PostgreSQL connection string. "
                    + "Write it as Host=localhost;Port=5432;Database=kilobid;Username=kilobid;Password=..."
            );
        }
    }
}
