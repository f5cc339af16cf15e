namespace Kilobid.Hosting;

public static class Brokers
{
    /// <param name="setting">Where the address came from, for the error.</param>
    /// <exception cref="InputException">It is not an AMQP address.</exception>
    public static Uri Parse(string address, string setting) =>
        Uri.TryCreate(address, UriKind.Absolute, out var uri)
        && uri is { Scheme: "amqp" or "amqps", Host.Length: > 0, Segments.Length: <= 2 }
        && uri.UserInfo.Count(c => c == ':') <= 1
            ? uri
            : throw new InputException(
                $"{setting} is not a RabbitMQ address. Write it as amqp://user:password@host:5672/."
            );
}
