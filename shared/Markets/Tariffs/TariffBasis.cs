using System.Text.Json.Serialization;

namespace Kilobid.Markets;

/// <summary>All that a day's tariff line rests on, apart from the day's own readings.</summary>
/// <param name="Usage">Of the month's other days at the same rates, with any peaks from before Kilobid began.</param>
/// <param name="Charges">What those days have been billed.</param>
/// <param name="RatchetKw">The least billing demand, from earlier months.</param>
public sealed record TariffBasis(TariffUsage Usage, TariffCharges Charges, Kilowatts RatchetKw)
{
    /// <summary>The same if the battery had stood idle; null if that makes no difference.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public TariffBasis? WithoutBattery { get; init; }

    /// <summary>The day with its line: the month's bill on all its days so far, less the others' lines.</summary>
    /// <param name="batteryKw">By interval; null for a site without a battery.</param>
    public TradedDay Bill(Tariff tariff, TradedDay day, Func<int, Kilowatts>? batteryKw)
    {
        // The usage and the ratchet already hold the prior peaks, as they were last told.
        var rates = tariff with { PriorPeaks = null };
        TariffDay On(TariffBasis basis, Func<int, Kilowatts?> meteredKw)
        {
            var usage = rates.UsageOf(day.Market, day.Day, meteredKw);
            var bill = rates.Bill(day.Day.Date.StartOfMonth, basis.Usage + usage, basis.RatchetKw);
            return new(usage, bill - basis.Charges);
        }

        // A day with no battery can still differ without it, through a peak that it set on another day.
        var billed = On(this, i => day.At(i).MeteredKw);
        var idle = On(WithoutBattery ?? this, i => day.At(i).MeteredKw - (batteryKw?.Invoke(i) ?? default));
        if (batteryKw is not null || idle != billed)
            billed = billed with { WithoutBattery = idle };
        return day with { Tariff = new(rates, day, billed) };
    }
}
