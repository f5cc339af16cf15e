using Marten;
using Marten.Patching;

namespace Kilobid.Hosting;

/// <summary>An operator's view of the messages that a service could not handle.</summary>
internal sealed class ParkedMessages(EventStore store)
{
    public async Task<int> CountAsync(CancellationToken cancel)
    {
        await using var session = store.Query();
        return await session.Query<HeldMessage>().CountAsync(held => held.Status == HeldMessage.Parked, cancel);
    }

    public async Task<IReadOnlyList<HeldMessage>> ListAsync(CancellationToken cancel)
    {
        await using var session = store.Query();
        return await session
            .Query<HeldMessage>()
            .Where(held => held.Status == HeldMessage.Parked)
            .OrderBy(held => held.SinceMs)
            .ToListAsync(cancel);
    }

    /// <summary>The replica that serves each one's partition picks it up within a second or two.</summary>
    public Task ResendAsync(Guid[] ids, CancellationToken cancel) =>
        ChangeAsync(
            session =>
                session.Patch<HeldMessage>(held => held.Id.IsOneOf(ids)).Set(held => held.Status, HeldMessage.Resent),
            cancel
        );

    public Task DiscardAsync(Guid[] ids, CancellationToken cancel) =>
        ChangeAsync(session => session.DeleteWhere<HeldMessage>(held => held.Id.IsOneOf(ids)), cancel);

    private async Task ChangeAsync(Action<IDocumentSession> change, CancellationToken cancel)
    {
        await using var session = store.Write();
        change(session);
        await session.SaveChangesAsync(cancel);
    }
}
