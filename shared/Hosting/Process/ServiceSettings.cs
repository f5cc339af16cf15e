using Microsoft.Extensions.Configuration;

namespace Kilobid.Hosting;

/// <summary>A service's settings, from appsettings.json, the environment or the command line.</summary>
public sealed record ServiceSettings(string Database, Uri Broker, ServiceOptions Options, AdapterSettings Adapter)
{
    public const string DatabaseKey = "ConnectionStrings:Database";
    public const string BrokerKey = "ConnectionStrings:Broker";
    public const string PatienceKey = "Kilobid:PatienceSeconds";

    /// <exception cref="InputException">One is missing or wrong.</exception>
    public static ServiceSettings From(IConfiguration configuration)
    {
        var options = new ServiceOptions();
        if (configuration[PatienceKey] is { } text)
        {
            options =
                int.TryParse(text, out var seconds) && seconds > 0
                    ? options with
                    {
                        Patience = TimeSpan.FromSeconds(seconds),
                    }
                    : throw new InputException($"{PatienceKey} is '{text}'. Give a whole number of seconds above 0.");
        }

        var adapter = new AdapterSettings(configuration);
        _ = Heartbeat.Period(adapter);
        Databases.Open(Required(DatabaseKey), DatabaseKey).Dispose();
        return new(Required(DatabaseKey), Brokers.Parse(Required(BrokerKey), BrokerKey), options, adapter);

        string Required(string key) =>
            configuration[key] is { Length: > 0 } value
                ? value
                : throw new InputException(
                    $"{key} is not set. Set the environment variable {key.Replace(":", "__")}, or pass --{key}=..."
                );
    }
}
