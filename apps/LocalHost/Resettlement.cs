using Kilobid.Output;
using Kilobid.Settlement;

namespace Kilobid.LocalHost;

/// <summary>Sends a revision to Settlement, here or elsewhere, and waits for the statements that follow.</summary>
internal sealed class Resettlement(Stores stores, Uri? broker, Terminal terminal, CancellationToken cancel)
{
    private const int SecondsBeforeAsking = 15;

    private readonly StatementReader _reader = new(stores[SettlementService.Definition]);

    /// <returns>The new versions.</returns>
    public async Task<List<DaySettled>> ReviseAsync(string site, LocalDate[] days, Revision revision)
    {
        var (messages, before) = (new Dictionary<LocalDate, IMessage>(), new Dictionary<LocalDate, int>());
        await foreach (var history in _reader.HistoriesAsync(site, days, cancel))
        {
            if (revision.For(history.Opened, history.Latest) is not { } message)
                continue;
            messages[history.Opened.Day] = message;
            before[history.Opened.Day] = history.Account.OfType<DaySettled>().Count();
        }

        if (messages.Count > 0)
            await SendAsync(site, messages);
        var versions = await _reader.VersionsAsync(before.Keys.Select(day => (site, day)), cancel);
        return versions.FindAll(version => version.Version > before[version.Day]);
    }

    private async Task SendAsync(string site, Dictionary<LocalDate, IMessage> pending)
    {
        await using var link = await ServiceLink.OpenAsync(stores, broker, terminal, cancel);
        await link.Client.PublishAsync([.. pending.Values]).WaitAsync(cancel);
        for (var tries = 1; pending.Count > 0 || link.IsBusy; tries++)
        {
            await Task.Delay(tries < 10 ? 100 : 1000, cancel);
            link.RequireHealthy();
            await foreach (var history in _reader.HistoriesAsync(site, [.. pending.Keys], cancel))
            {
                if (Revision.HasTakenEffect(pending[history.Opened.Day], history))
                    pending.Remove(history.Opened.Day);
            }
            if (tries > 10 && tries % SecondsBeforeAsking == 0)
            {
                terminal.Note(
                    "Still waiting for Settlement. The revision is sent; "
                        + "check that the service is ready, and kilobid parked list."
                );
            }
        }
    }
}
