using Kilobid.Hosting;

namespace Kilobid.Audit.History;

/// <summary>Follows every chain in a history, and holds it against checkpoints.</summary>
/// <param name="kept">Checkpoints that were made earlier. Streams may have grown since.</param>
internal sealed class Verification(IHistory history, Scope scope, IReadOnlyList<Archive> kept)
{
    private const int StreamsPerQuery = 24;

    public Findings Findings { get; } = new();
    public long Streams { get; private set; }
    public long Events { get; private set; }

    /// <summary>The events that some checkpoint vouches for.</summary>
    public long Signed { get; private set; }

    /// <summary>Streams outside the scope to go through as well.</summary>
    public IReadOnlySet<(string Service, string Stream)> Also { get; init; } = new HashSet<(string, string)>();

    /// <summary>Called with each stream whose chain is whole, in order.</summary>
    public Action<ServiceDefinition, string, IEnumerable<StoredEvent>, StreamSeal> OnWhole { get; init; } =
        (_, _, _, _) => { };

    public async Task RunAsync(
        IReadOnlyList<ServiceDefinition> services,
        Action<long, long> progress,
        CancellationToken cancel
    )
    {
        var own = history as Archive;
        Archive[] archives = own is null ? [.. kept] : [own, .. kept];
        foreach (var fault in archives.SelectMany(archive => archive.Faults))
            Findings.Add(fault);

        var all = new List<(ServiceDefinition Service, string Stream, long? Declared)>();
        foreach (var service in services)
        {
            // An export need not hold what lies outside its own period.
            var listed = await history.ListAsync(service, cancel);
            var expected = archives.SelectMany(archive =>
                archive.SealsOf(service).Keys.Where(stream => own is null || archive == own || own.Scope.Holds(stream))
            );
            all.AddRange(
                listed
                    .Keys.Union(expected)
                    .Where(stream => scope.Holds(stream) || Also.Contains((service.Name, stream)))
                    .Order(StringComparer.Ordinal)
                    .Select(stream => (service, stream, listed.GetValueOrDefault(stream)))
            );
        }

        foreach (var some in all.GroupBy(one => one.Service).SelectMany(ofService => ofService.Chunk(StreamsPerQuery)))
        {
            var service = some[0].Service;
            var events = await history.ReadAsync(service, [.. some.Select(one => one.Stream)], cancel);
            var checks = some.AsParallel()
                .AsOrdered()
                .Select(one => new StreamCheck(service, one.Stream, events[one.Stream]))
                .ToArray();
            foreach (var ((_, stream, declared), check) in some.Zip(checks))
            {
                var (finding, signed) = (check.Break ?? check.Against(declared), 0L);
                foreach (var archive in archives.TakeWhile(_ => finding is null))
                {
                    if (archive.SealsOf(service).TryGetValue(stream, out var seal))
                    {
                        finding = check.Against(seal, archive == own, []);
                        if (finding is not null && archive != own)
                        {
                            var then = await archive.ReadAsync(service, [stream], cancel);
                            finding = check.Against(seal, false, then[stream]);
                        }

                        signed = Math.Max(signed, seal.Events);
                    }
                    else if (archive == own)
                    {
                        finding = check.At(1, "inserted", "The export's checkpoint has no such stream.");
                    }
                }
                Findings.Add(finding);
                (Streams, Events) = (Streams + 1, Events + check.Count);
                if (finding is not null)
                    continue;
                Signed += signed;
                OnWhole(service, stream, events[stream], check.Seal(check.Count));
            }
            progress(Streams, all.Count);
        }

        foreach (var service in history is Snapshot ? services : [])
            await ((Snapshot)history).CheckTablesAsync(service, scope, Findings, cancel);
        if (history is Snapshot store)
            await KeyRows.CheckAsync(store, Findings, cancel);
    }
}
