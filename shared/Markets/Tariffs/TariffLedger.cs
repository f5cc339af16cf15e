using System.Security.Cryptography;
using System.Text;

namespace Kilobid.Markets;

/// <summary>What a site has been billed in one month, day by day.</summary>
public sealed record TariffLedger
{
    /// <summary>With the rates that each was billed at, as <see cref="RatesOf"/> names them.</summary>
    public ImmutableSortedDictionary<LocalDate, (string Rates, TariffDay Billed)> Days { get; private init; } =
        ImmutableSortedDictionary<LocalDate, (string, TariffDay)>.Empty;

    /// <summary>The month's peaks from before Kilobid began.</summary>
    public TariffUsage Prior { get; init; } = TariffUsage.None;

    /// <summary>All that later months can rest on.</summary>
    public (Kilowatts MeteredKw, Kilowatts WithoutBatteryKw) Peaks =>
        (PeakKw(one => one), PeakKw(one => one.WithoutBattery ?? one));

    /// <summary>The same for two tariffs that differ only in name or in prior peaks.</summary>
    public static string RatesOf(Tariff tariff) =>
        Convert.ToHexStringLower(
            SHA256.HashData(Encoding.UTF8.GetBytes((tariff with { Name = "", PriorPeaks = null }).ToString())),
            0,
            8
        );

    /// <summary>Days at other rates are another part of the month, billed apart. All set the ratchet.</summary>
    /// <param name="rates">Those of the tariff.</param>
    /// <param name="ledgerOf">Asked for the day's month and those of the tariff's ratchet.</param>
    public static TariffBasis BasisOf(
        Tariff tariff,
        string rates,
        LocalDate day,
        Func<LocalDate, TariffLedger> ledgerOf
    )
    {
        var ledger = ledgerOf(day.StartOfMonth);
        var alike = ledger.Days.Where(one => one.Key != day && one.Value.Rates == rates);
        TariffBasis Basis(Func<TariffDay, TariffDay> side)
        {
            var others = TariffMonth.Of(day.StartOfMonth, alike.Select(one => side(one.Value.Billed)));
            var ratchetKw = (tariff with { PriorPeaks = null }).RatchetKw(day.StartOfMonth, earlier =>
                ledgerOf(earlier).PeakKw(side)
            );
            return new(others.Usage + ledger.Prior, others.Charges, ratchetKw);
        }

        var (metered, idle) = (Basis(one => one), Basis(one => one.WithoutBattery ?? one));
        return metered == idle ? metered : metered with { WithoutBattery = idle };
    }

    /// <summary>In place of what the day was billed before.</summary>
    public TariffLedger With(LocalDate day, string rates, TariffDay billed) =>
        this with { Days = Days.SetItem(day, (rates, billed)) };

    private Kilowatts PeakKw(Func<TariffDay, TariffDay> side) =>
        new(Days.Values.Select(one => side(one.Billed).Usage).Append(Prior).Max(usage => usage.PeakKw.Value));
}
