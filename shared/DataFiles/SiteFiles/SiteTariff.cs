using System.Globalization;
using Kilobid.DataFiles.Tariffs;
using NodaTime.Text;

namespace Kilobid.DataFiles.SiteFiles;

/// <summary>The tariff that a site file names, with the peaks that the site reached before Kilobid began.</summary>
internal static class SiteTariff
{
    public const string PeaksKey = "priorPeaksKw";

    /// <param name="path">Null if the site has no tariff.</param>
    public static Tariff? Read(string? path, SiteSettings settings, SettingsReader read, List<string> warnings)
    {
        var peaks = read.HasSection(PeaksKey) ? PriorPeaks(settings, read) : [];
        if (path is null)
        {
            if (!peaks.IsEmpty && settings["tariff"] is null)
                warnings.Add($"{settings.Path} gives {PeaksKey} but no tariff, so they are not used.");
            return null;
        }

        var file = TariffFile.Read(path);
        warnings.AddRange(file.Warnings);
        return peaks.IsEmpty ? file.Tariff : file.Tariff with { PriorPeaks = peaks };
    }

    private static ImmutableArray<PriorPeak> PriorPeaks(SiteSettings settings, SettingsReader read)
    {
        var peaks = new List<PriorPeak>();
        var keys = settings.Keys.Where(key => key.StartsWith($"{PeaksKey}.", StringComparison.OrdinalIgnoreCase));
        foreach (var key in keys.Order(StringComparer.Ordinal))
        {
            var month = YearMonthPattern.Iso.Parse(key[(PeaksKey.Length + 1)..]);
            var kw = Array.ConvertAll(read.Texts(key), text =>
                decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : -1
            );
            if (!month.Success || kw.Any(one => one < 0))
            {
                read.Fault(key, "must be a month and its peak in kW, as \"2025-06\": 1850, or a list by period");
            }
            else if (kw.Length > 0)
            {
                peaks.Add(
                    new(month.Value.OnDayOfMonth(1), new(kw.Max()))
                    {
                        PeriodPeakKw = settings[key]!.Value.IsList ? [.. kw.Select(one => new Kilowatts(one))] : null,
                    }
                );
            }
        }

        return [.. peaks.OrderBy(peak => peak.Month)];
    }
}
