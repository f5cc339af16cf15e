namespace Kilobid.Operations.Api;

/// <summary>Audit lists parked messages, and the service that parked one acts on it.</summary>
internal sealed class Parking(AuditClient audit, Publisher publisher)
{
    public async Task<List<ParkedMessage>> ListAsync(string fromId, int limit, CancellationToken cancel) =>
        (await audit.AskAsync<List<ParkedMessage>>(new ListParked(fromId, limit), cancel))!;

    /// <summary>Returns once the list has changed.</summary>
    public async Task<ParkedMessage> ResolveAsync(string id, bool resend, CancellationToken cancel)
    {
        async Task<ParkedMessage?> FindAsync() => (await ListAsync(id, 1, cancel)).Find(one => one.Id == id);
        var parked = await FindAsync() ?? throw new ApiProblem(404, "No parked message has that id.");
        await publisher.SendAsync([new ParkedMessageResolved(parked.Service, Guid.Parse(id), resend)], cancel);
        for (var tries = 0; tries < 100; tries++, await Task.Delay(100, cancel))
        {
            if (await FindAsync() != parked)
                return parked;
        }

        throw new ApiProblem(503, $"The {parked.Service} service has not answered. It will act when it is back.");
    }
}
