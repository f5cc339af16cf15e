using System.Buffers;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace Kilobid.Hosting;

/// <summary>Ties each event of a stream to all those before it. docs/audit-format.md specifies it; it can never change.</summary>
public static class HashChain
{
    public const string TimeFormat = "yyyy-MM-dd'T'HH:mm:ss.ffffff'Z'";

    [ThreadStatic]
    private static ArrayBufferWriter<byte>? _buffer;

    /// <param name="previous">The link of the event before; empty for the first.</param>
    public static byte[] Hash(
        string service,
        string stream,
        long version,
        string type,
        DateTime storedAt,
        JsonElement data,
        Guid previous
    )
    {
        var to = _buffer ??= new();
        to.ResetWrittenCount();
        to.Write("{\"data\":"u8);
        CanonicalJson.Write(data, to);
        Encoding.UTF8.GetBytes(
            $",\"previous\":\"{previous:N}\",\"service\":\"{service}\",\"storedAt\":\"{Text(storedAt)}\",\"stream\":",
            to
        );
        CanonicalJson.Write(stream, to);
        to.Write(",\"type\":"u8);
        CanonicalJson.Write(type, to);
        Encoding.UTF8.GetBytes($",\"version\":{version}}}", to);
        return SHA256.HashData(to.WrittenSpan);
    }

    /// <summary>
    /// The first half of a hash. It is stored as the event's id and so takes no space. Checkpoints sign whole hashes.
    /// </summary>
    public static Guid Link(byte[] hash) => new(hash.AsSpan(0, 16), bigEndian: true);

    public static string Text(DateTime storedAt) => storedAt.ToString(TimeFormat, CultureInfo.InvariantCulture);
}
