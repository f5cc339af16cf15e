using Marten;
using Marten.Patching;

namespace Kilobid.Hosting;

/// <summary>The messages that a service could not handle.</summary>
public sealed class ParkedMessages(EventStore store)
{
    public async Task<int> CountAsync(CancellationToken cancel)
    {
        await using var session = store.Query();
        return await session.Query<HeldMessage>().CountAsync(held => held.Status == HeldMessage.Parked, cancel);
    }

    /// <summary>For the command line, which works while the service is down.</summary>
    public async Task ResolveAsync(ParkedMessageResolved resolved, CancellationToken cancel)
    {
        await using var session = store.Write();
        Resolve(session, resolved);
        await session.SaveChangesAsync(cancel);
    }

    /// <summary>One that is sent again is picked up within a second or two, by the replica that has its partition.</summary>
    internal static void Resolve(IDocumentSession session, ParkedMessageResolved resolved)
    {
        var id = resolved.Id;
        if (resolved.Resend)
        {
            session
                .Patch<HeldMessage>(held => held.Id == id && held.Status == HeldMessage.Parked)
                .Set(held => held.Status, HeldMessage.Resent);
        }
        else
        {
            session.DeleteWhere<HeldMessage>(held => held.Id == id && held.Status == HeldMessage.Parked);
        }
    }
}
