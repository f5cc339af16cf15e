using Kilobid.Audit.Bills;
using Kilobid.DataFiles;
using Kilobid.Gateway;
using Kilobid.Hosting;
using Kilobid.Output;
using Kilobid.Settlement;

namespace Kilobid.LocalHost;

/// <summary>Sends a revision to Settlement, here or elsewhere, and waits for the statements that follow.</summary>
internal sealed class Resettlement(Stores stores, Uri? broker, Terminal terminal, CancellationToken cancel)
{
    private const int SecondsBeforeAsking = 15;

    private readonly StatementReader _reader = new(stores[SettlementService.Definition]);

    /// <summary>What the file would do to each of the days that the site has an account for.</summary>
    /// <exception cref="InputException">A reading is beyond what the site can draw or feed in.</exception>
    public async Task<List<RevisionEffect>> PreviewAsync(Revision revision, CorrectionFile file, LocalDate[] days)
    {
        var stored = new Journal(stores[SettlementService.Definition], new(TimeProvider.System), false, cancel);
        var effects = await RevisionEffects.OfAsync(revision, days, file.On, stored);
        revision.RequireSold(effects);

        var gateway = stores[GatewayService.Definition];
        if (file.Fact == SettlementFact.MeterReading && await gateway.ExistsAsync(cancel))
        {
            var streams = effects.ToDictionary(day => StreamId.Of(revision.Site, day.Day));
            foreach (var opened in await gateway.ReadAsync<MarketDayOpened>(streams.Keys, cancel))
            {
                var readings = streams[opened.Key].Values.Select(one => new Kilowatts(one.Value));
                opened.First().Site.RequireWithinReach(file.Series.Source, readings);
            }
        }
        return effects;
    }

    /// <returns>The new versions.</returns>
    public async Task<List<DaySettled>> ApplyAsync(Revision revision, IEnumerable<RevisionEffect> effects)
    {
        var revised = effects.Where(day => !day.Values.IsEmpty).ToDictionary(day => day.Day);
        var messages = revised.ToDictionary(day => day.Key, day => revision.MessageFor(day.Value)!);
        if (messages.Count > 0)
            await SendAsync(revision.Site, messages);
        var had = revised
            .Values.SelectMany(day =>
                day.OtherDays.Select(one => (one.Day, Versions: one.Version - 1)).Append((day.Day, day.Versions))
            )
            .ToLookup(one => one.Day, one => one.Versions);
        var versions = await _reader.VersionsAsync(had.Select(day => (revision.Site, day.Key)).Order(), cancel);
        return versions.FindAll(version => version.Version > had[version.Day].Min());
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
                if (RevisionEffects.HasTakenEffect(pending[history.Opened.Day], history))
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
