using Kilobid.Gateway.Adapters;
using Kilobid.Output;
using Kilobid.TimeSeries;

namespace Kilobid.LocalHost;

/// <summary>Saves a period's prices from one of the Gateway's sources as clean files, a day in each.</summary>
internal sealed class PriceDownload(
    PriceSources prices,
    PriceSource source,
    Market market,
    DateInterval period,
    int seriesCount,
    Terminal terminal,
    CancellationToken cancel
)
{
    private const int MostTries = 5;

    private int _daysDone;

    /// <param name="product">Null for energy.</param>
    public async Task<(string Directory, int Prices, int IncompleteDays)> SaveAsync(
        PriceMarket kind,
        string parent,
        string? product = null
    )
    {
        var locationId = market.Location.All(char.IsAsciiDigit) ? market.Location : null;
        var first = new PriceQuery(source, market, locationId, period.Start, kind, Final: kind == PriceMarket.RealTime)
        {
            Product = product,
        };
        var (series, directory, saved) = (first.SeriesKind, Path.Combine(parent, product ?? kind.Name()), 0);
        var (lacking, preliminary) = (new List<LocalDate>(), new List<LocalDate>());
        foreach (var day in period)
        {
            var query = first with { Day = day };
            var found = await FetchAsync(query);
            if (found.IsEmpty && query.Final)
            {
                found = await FetchAsync(query with { Final = false });
                if (!found.IsEmpty)
                    preliminary.Add(day);
            }

            if (found.Length < query.Count)
                lacking.Add(day);
            if (!found.IsEmpty)
                Save(directory, series, query, found);
            saved += found.Length;
            terminal.Progress("Days", ++_daysDone, seriesCount * period.Length);
        }

        if (saved == 0)
        {
            throw new InputException(
                $"{source.Name()} has published no {series.Name} for {period.Text()}. Check the days and --location."
            );
        }

        if (lacking.Count > 0)
            terminal.Warn($"Some or all {series.Name}s are not published for {DayRanges.Text(lacking)}.");
        if (preliminary.Count > 0)
            terminal.Warn($"The real-time prices of {DayRanges.Text(preliminary)} are still preliminary.");
        return (directory, saved, lacking.Count);
    }

    private void Save(string directory, SeriesKind kind, PriceQuery query, ImmutableArray<RevisedPrice> found)
    {
        try
        {
            Directory.CreateDirectory(directory);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"--out cannot be written: {e.Message} Choose another place.");
        }

        // With the location and the step in each row, a short day reads right and two locations cannot be mixed up.
        var sheet = Sheet.Of(
            found,
            new("intervalStart", "", one => (market.Day(query.Day).Start + (query.Step * one.Index)).Text()),
            new("minutes", "", _ => (decimal)query.Step.TotalMinutes),
            new("location", "", _ => market.Location),
            new(kind.Column, "", one => one.PriceUsdPerMwh.Value.Plain())
        );
        using var file = new OutputFile(Path.Combine(directory, $"{query.Day.Text()}.csv"), "--out", []);
        file.Write(to => sheet.WriteCsv(to));
        file.Complete();
    }

    private async Task<ImmutableArray<RevisedPrice>> FetchAsync(PriceQuery query)
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                return await prices.FetchAsync(query, SystemClock.Instance.GetCurrentInstant(), [], cancel);
            }
            catch (FeedException e) when (e.IsPassing && tries < MostTries)
            {
                terminal.Warn($"{e.Message} Trying again.");
                await Task.Delay(
                    e.Wait is { TotalSeconds: >= 0 and <= 300 } asked ? asked : TimeSpan.FromSeconds(1 << tries),
                    cancel
                );
            }
            catch (FeedException e)
            {
                throw e.IsPassing
                    ? new UnavailableException(
                        $"{e.Message} Days before {query.Day.Text()} are saved; try again later."
                    )
                    : new InputException(e.Message);
            }
        }
    }
}
