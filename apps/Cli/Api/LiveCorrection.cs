using System.IO.Compression;
using Kilobid.DataFiles;
using Kilobid.Operations.Api;

namespace Kilobid.Cli.Api;

/// <summary>Sends a correction to a Kilobid that is up.</summary>
internal sealed class LiveCorrection(ApiClient api, string site, CancellationToken cancel)
{
    private readonly string _path = $"/sites/{Uri.EscapeDataString(site)}";

    public async Task<Market> MarketAsync() =>
        (await api.SendAsync<SiteView>(HttpMethod.Get, _path, null, cancel)).Site.Market;

    /// <summary>Only the values that settle travel, so the files may be many and large.</summary>
    /// <param name="terms">All but the file.</param>
    public async Task<CorrectionView> SendAsync(
        CorrectionFile file,
        Market market,
        CorrectionRequest terms,
        bool preview
    )
    {
        var days = file.Days(market, terms.From, terms.To);
        var values = file.Values(market, days).ToArray();
        if (values.Length == 0)
            throw file.Misses("covers no whole interval of the days asked for. Check the file, --from and --to.");

        using var packed = new MemoryStream();
        await using (var csv = new StreamWriter(new GZipStream(packed, CompressionLevel.Optimal)))
        {
            await csv.WriteAsync($"interval_start,{file.Series.Kind.Column}\n");
            foreach (var (start, value) in values)
                await csv.WriteAsync($"{start.Text()},{value}\n");
        }

        var request = terms with
        {
            Base64 = Convert.ToBase64String(packed.ToArray()),
            Minutes = (int)file.StepIn(market).TotalMinutes,
            Stamps = Stamps.Start,
            Decimal = DecimalMark.Point,
        };
        var route = $"{_path}/correction-files{(preview ? "/preview" : "")}";
        var view = await api.SendAsync<CorrectionView>(HttpMethod.Post, route, request, cancel);
        var partial = CorrectionView.Partial(days.Sum(day => file.On(market, day).Partial));
        return view with { Warnings = [.. view.Warnings, .. partial] };
    }
}
