using Kilobid.Markets;

namespace Kilobid.Backtesting;

/// <summary>Keeps a backtest's ledgers in memory, as Settlement keeps them in streams.</summary>
internal sealed class TariffAccount(Site site)
{
    private readonly Dictionary<LocalDate, TariffLedger> _months = [];

    /// <summary>The day with its tariff line, if the site has a tariff.</summary>
    public PlayedDay Bill(PlayedDay day)
    {
        if (site.Tariff is not { } tariff)
            return day;
        TariffLedger Ledger(LocalDate month) =>
            _months.GetValueOrDefault(month) ?? new() { Prior = tariff.PriorUsage(month) };

        // A backtest's rates never change, so they need no name.
        var date = day.Day.Date;
        var traded = TariffLedger
            .BasisOf(tariff, "", date, Ledger)
            .Bill(tariff, day.Traded, site.Battery is null ? null : i => day.BatteryKw[i] - day.SparedKw(i));
        _months[date.StartOfMonth] = Ledger(date.StartOfMonth).With(date, "", traded.Tariff!.Billed);
        return day with { Traded = traded };
    }
}
