using Kilobid.Hosting;

namespace Kilobid.Operations.Api;

internal static class StoredStates
{
    public static async Task<TState> LoadAsync<TState>(this EventStore store, string stream, CancellationToken cancel)
        where TState : IStreamState<TState>, new() => new TState().FoldAll(await store.ReadAsync(stream, cancel));
}
