using System.Globalization;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;
using Kilobid.Hosting;
using NodaTime.Text;

namespace Kilobid.Audit.History;

/// <summary>A checkpoint, an export or a backup. Only the places of its events are kept in memory.</summary>
internal sealed class Archive : IHistory
{
    private const int MostFaults = 100;

    private readonly string _path;
    private readonly LineFile _file;
    private readonly Dictionary<string, ServiceIndex> _services;
    private readonly IncrementalHash _signed = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private readonly List<Finding> _faults = [];
    private bool _hasHeader;
    private bool _hasEnded;

    private Archive(string path, LineFile file, IEnumerable<ServiceDefinition> services) =>
        (_path, _file, _services) = (path, file, services.ToDictionary(one => one.Name, _ => new ServiceIndex([], [])));

    public ArchiveKind Kind { get; private set; }
    public Scope Scope { get; private set; } = Scope.Everything;
    public string? MadeAt { get; private set; }

    /// <summary>The fingerprint of the key whose signature holds; null if none does.</summary>
    public string? SignedBy { get; private set; }

    /// <summary>What is wrong with the file as such, apart from its chains.</summary>
    public IReadOnlyList<Finding> Faults => _faults;
    public List<(string Service, string Table, string Row)> Rows { get; } = [];

    /// <exception cref="InputException">It cannot be read, is no such file, or is from a newer version.</exception>
    public static Archive Open(string path, IEnumerable<ServiceDefinition> services)
    {
        Archive? archive = null;
        try
        {
            archive = new(path, LineFile.Open(path), services);
            archive._file.ForEach(archive.Take);
            if (
                !archive._hasHeader
                && !archive._hasEnded
                && !archive._services.Values.Any(service => service.Places.Count + service.Seals.Count > 0)
            )
            {
                throw archive.NoArchive();
            }

            if (!archive._hasHeader)
                archive.Fault(null, "removed", "Its header is not there.");
            if (archive._file.IsDamaged)
                archive.Fault(null, "cut", "Its gzip is damaged or cut off.");
            else if (!archive._hasEnded)
                archive.Fault(null, "cut", "It ends before its signature.");
            return archive;
        }
        catch (Exception e)
            when (e is IOException or UnauthorizedAccessException or ArgumentException or InputException)
        {
            archive?._file.Dispose();
            throw e as InputException
                ?? new InputException(
                    e is FileNotFoundException or DirectoryNotFoundException or ArgumentException
                        ? $"{path} does not exist. Check the path."
                        : $"{path} cannot be read: {e.Message} Check that it is a file, and its permissions."
                );
        }
    }

    /// <summary>Whoever can edit a file can sign it again, so a signature is worth what is known of its key.</summary>
    public void RequireSigner(string fingerprint)
    {
        if (SignedBy is not null && !SignedBy.Equals(fingerprint, StringComparison.OrdinalIgnoreCase))
            Fault(null, "signature", $"It is signed by {SignedBy}, and not by {fingerprint}.");
    }

    public IReadOnlyDictionary<string, StreamSeal> SealsOf(ServiceDefinition service) => _services[service.Name].Seals;

    public Task<Dictionary<string, long?>> ListAsync(ServiceDefinition service, CancellationToken cancel) =>
        Task.FromResult(_services[service.Name].Places.Keys.ToDictionary(stream => stream, _ => (long?)null));

    public Task<ILookup<string, StoredEvent>> ReadAsync(
        ServiceDefinition service,
        string[] streams,
        CancellationToken cancel
    )
    {
        cancel.ThrowIfCancellationRequested();
        var events = new List<StoredEvent>();
        foreach (var stream in streams)
        {
            long Next() => events is [.., var last] && last.Stream == stream ? last.Version + 1 : 1;
            foreach (var (from, to) in _services[service.Name].Places.GetValueOrDefault(stream, []))
                _file.ForEach(from, to, (line, _, _) => events.Add(ReadEvent(service.Name, stream, line, Next())));
        }
        return Task.FromResult(events.ToLookup(stored => stored.Stream));
    }

    public ValueTask DisposeAsync()
    {
        _file.Dispose();
        _signed.Dispose();
        return ValueTask.CompletedTask;
    }

    private static bool IsMalformed(Exception e) =>
        e
            is JsonException
                or InvalidOperationException
                or KeyNotFoundException
                or FormatException
                or ArgumentException
                or CryptographicException
                or UnparsableValueException;

    private static StoredEvent ReadEvent(string service, string stream, ReadOnlyMemory<byte> text, long expected)
    {
        try
        {
            using var document = JsonDocument.Parse(text);
            var line = document.RootElement;

            // Another tool could take the other of two fields with one name.
            return
                line.GetPropertyCount() != 8
                || Text(line, "kind") != "event"
                || Text(line, "service") != service
                || Text(line, "stream") != stream
                ? throw new JsonException()
                : new(
                    stream,
                    line.GetProperty("version").GetInt64(),
                    Text(line, "type"),
                    DateTime.ParseExact(
                        Text(line, "storedAt"),
                        HashChain.TimeFormat,
                        CultureInfo.InvariantCulture,
                        DateTimeStyles.AdjustToUniversal | DateTimeStyles.AssumeUniversal
                    ),
                    Guid.ParseExact(Text(line, "link"), "N"),
                    JsonMarshal.GetRawUtf8Value(line.GetProperty("data")).ToArray()
                );
        }
        catch (Exception e) when (IsMalformed(e))
        {
            return new(stream, expected, "unreadable line", default, Guid.Empty, "null"u8.ToArray());
        }
    }

    private static string Text(JsonElement line, string field) =>
        line.GetProperty(field).GetString() ?? throw new JsonException();

    // Only as far into the line as need be: most of the file is the events' data.
    private static (string? Kind, string? Service, string? Stream) Peek(ReadOnlySpan<byte> line)
    {
        var json = new Utf8JsonReader(line);
        var fields = new string?[3];
        json.Read();
        while (fields.Contains(null) && json.Read() && json.TokenType == JsonTokenType.PropertyName)
        {
            var field =
                json.ValueTextEquals("kind"u8) ? 0
                : json.ValueTextEquals("service"u8) ? 1
                : json.ValueTextEquals("stream"u8) ? 2
                : -1;
            json.Skip();
            if (field >= 0)
                fields[field] = json.GetString();
        }
        return (fields[0], fields[1], fields[2]);
    }

    private void Take(ReadOnlyMemory<byte> text, long offset, long number)
    {
        try
        {
            var (kind, service, stream) = Peek(text.Span);
            if (_hasEnded)
            {
                Fault(number, "inserted", "It comes after the signature.");
            }
            else if (kind == "event")
            {
                var places = CollectionsMarshal.GetValueRefOrAddDefault(
                    _services[service!].Places,
                    stream!,
                    out _
                ) ??= [];
                if (places is [.., var last] && last.To == offset)
                    places[^1] = (last.From, offset + text.Length);
                else
                    places.Add((offset, offset + text.Length));
            }
            else
            {
                TakeSigned(kind, JsonElement.Parse(text.Span), number);
            }
        }
        catch (Exception e) when (IsMalformed(e))
        {
            if (_faults.Count == MostFaults && !_hasHeader)
                throw NoArchive();
            Fault(number, "changed", "It is no line of an export.");
        }
    }

    private void TakeSigned(string? kind, JsonElement line, long number)
    {
        if (kind != "signature")
            ArchiveWriter.AddToSigned(_signed, line);
        switch (kind)
        {
            case "header":
                if (line.GetProperty("format").GetInt32() is var format && format > StoreFormat.Current.Version)
                    throw StoreFormat.Current.Newer(_path, format);
                (_hasHeader, Kind, MadeAt) = (
                    true,
                    Spelling.Parse<ArchiveKind>(Text(line, "holds")) ?? throw new JsonException(),
                    Text(line, "madeAt")
                );
                Scope = new(Day("from"), Day("to"), line.GetProperty("site").GetString());
                break;
            case "stream":
                _services[Text(line, "service")]
                    .Seals.Add(Text(line, "stream"), new(line.GetProperty("events").GetUInt32(), Text(line, "digest")));
                break;
            case "row"
                when _services.ContainsKey(Text(line, "service"))
                    && (Snapshot.WorkTables.Contains(Text(line, "table")) || KeyRows.IsOne(line)):
                Rows.Add((Text(line, "service"), Text(line, "table"), line.GetProperty("row").GetRawText()));
                break;
            case "signature":
                _hasEnded = true;
                CheckSignature(line, number);
                break;
            default:
                throw new JsonException();
        }

        LocalDate? Day(string field) =>
            line.GetProperty(field).GetString() is { } day ? LocalDatePattern.Iso.Parse(day).Value : null;
    }

    private void CheckSignature(JsonElement line, long number)
    {
        const string broken =
            "The signature does not hold: the header, a stream line or a row was changed, removed or added.";
        byte[] Bytes(string field) => line.GetProperty(field).GetBytesFromBase64();
        using var key = ECDsa.Create();
        key.ImportSubjectPublicKeyInfo(Bytes("publicKey"), out _);
        var holds =
            Text(line, "algorithm") == ArchiveWriter.Algorithm
            && key.VerifyHash(_signed.GetHashAndReset(), Bytes("signature"), DSASignatureFormat.Rfc3279DerSequence);
        if (holds)
            SignedBy = ArchiveWriter.Fingerprint(key.ExportSubjectPublicKeyInfo());
        else
            Fault(number, "signature", broken);
    }

    private void Fault(long? line, string kind, string detail)
    {
        if (_faults.Count < MostFaults)
            _faults.Add(new("", line is null ? _path : $"{_path}, line {line}", null, kind, detail));
    }

    private InputException NoArchive() =>
        new($"{_path} is not a Kilobid export, checkpoint or backup. Make one with kilobid audit export.");

    /// <summary>By stream: the runs of bytes that hold its events, and its seal.</summary>
    private sealed record ServiceIndex(
        Dictionary<string, List<(long From, long To)>> Places,
        Dictionary<string, StreamSeal> Seals
    );
}
