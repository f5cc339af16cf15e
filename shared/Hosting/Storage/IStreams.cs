namespace Kilobid.Hosting;

/// <summary>A service's streams: as they are now, or as an audit finds them on record.</summary>
public interface IStreams
{
    ValueTask<TState> LoadAsync<TState>(string id)
        where TState : IStreamState<TState>, new();

    /// <summary>Reads in one query those of the streams that are not at hand.</summary>
    ValueTask PrefetchAsync(IEnumerable<string> ids);
}
