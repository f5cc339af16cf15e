using System.Buffers;
using System.Security.Cryptography;
using System.Text.Encodings.Web;
using System.Text.Json;
using Kilobid.Hosting;

namespace Kilobid.Audit.History;

internal enum ArchiveKind
{
    /// <summary>Each stream's seal.</summary>
    Checkpoint,

    /// <summary>The events of a period too.</summary>
    Export,

    /// <summary>All events, the messages that the services have in hand, and the API keys.</summary>
    Backup,
}

/// <summary>Writes the JSON Lines of docs/audit-format.md. The signature covers every line but the events, which the seals cover.</summary>
internal sealed class ArchiveWriter : IDisposable
{
    public const string Algorithm = "ecdsa-p256-sha256";

    private readonly Stream _to;
    private readonly ArchiveKind _kind;
    private readonly IncrementalHash _signed = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private readonly ArrayBufferWriter<byte> _line = new();
    private readonly ArrayBufferWriter<byte> _data = new();
    private readonly Utf8JsonWriter _json;

    public ArchiveWriter(Stream to, ArchiveKind kind, Scope scope, Instant now)
    {
        (_to, _kind) = (to, kind);
        _json = new(_line, new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });
        Write("header", json =>
        {
            json.WriteString("holds", kind.Name());
            json.WriteNumber("format", StoreFormat.Current.Version);
            json.WriteString("madeAt", now.Exact());
            json.WriteString("from", scope.From?.Text());
            json.WriteString("to", scope.To?.Text());
            json.WriteString("site", scope.Site);
        });
    }

    public static string Fingerprint(byte[] publicKey) => Convert.ToHexStringLower(SHA256.HashData(publicKey));

    public static void AddToSigned(IncrementalHash signed, JsonElement line)
    {
        signed.AppendData(CanonicalJson.Of(line));
        signed.AppendData("\n"u8);
    }

    public void WriteStream(ServiceDefinition service, string stream, IEnumerable<StoredEvent> events, StreamSeal seal)
    {
        foreach (var stored in _kind == ArchiveKind.Checkpoint ? [] : events)
        {
            using var data = JsonDocument.Parse(stored.Data);
            _data.ResetWrittenCount();
            CanonicalJson.Write(data.RootElement, _data);
            Write("event", json =>
            {
                json.WriteString("service", service.Name);
                json.WriteString("stream", stream);
                json.WriteNumber("version", stored.Version);
                json.WriteString("type", stored.Type);
                json.WriteString("storedAt", HashChain.Text(stored.StoredAt));
                json.WriteString("link", $"{stored.Link:N}");
                json.WritePropertyName("data");
                json.WriteRawValue(_data.WrittenSpan, skipInputValidation: true);
            });
        }
        Write("stream", json =>
        {
            json.WriteString("service", service.Name);
            json.WriteString("stream", stream);
            json.WriteNumber("events", seal.Events);
            json.WriteString("digest", seal.Digest);
        });
    }

    public void WriteRow(ServiceDefinition service, string table, string row) => Write("row", json =>
        {
            json.WriteString("service", service.Name);
            json.WriteString("table", table);
            json.WritePropertyName("row");
            json.WriteRawValue(row);
        });

    public void Sign(ECDsa key) => Write("signature", json =>
        {
            json.WriteString("algorithm", Algorithm);
            json.WriteBase64String("publicKey", key.ExportSubjectPublicKeyInfo());
            json.WriteBase64String(
                "signature",
                key.SignHash(_signed.GetHashAndReset(), DSASignatureFormat.Rfc3279DerSequence)
            );
        });

    public void Dispose()
    {
        _json.Dispose();
        _signed.Dispose();
    }

    private void Write(string kind, Action<Utf8JsonWriter> fields)
    {
        _line.ResetWrittenCount();
        _json.Reset();
        _json.WriteStartObject();
        _json.WriteString("kind", kind);
        fields(_json);
        _json.WriteEndObject();
        _json.Flush();
        if (kind is not ("event" or "signature"))
            AddToSigned(_signed, JsonElement.Parse(_line.WrittenSpan));
        _line.Write("\n"u8);
        _to.Write(_line.WrittenSpan);
    }
}
