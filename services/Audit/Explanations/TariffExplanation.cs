using Kilobid.Audit.Replays;
using Kilobid.Markets;
using Kilobid.Settlement.Decisions;
using static Kilobid.Audit.Explanations.Words;

namespace Kilobid.Audit.Explanations;

/// <summary>The part of an explanation that tells what the day added to the utility's bill, and why.</summary>
internal static class TariffExplanation
{
    public static IEnumerable<ExplanationLine> Lines(IntervalRecord record, DayFacts facts, TradedDay traded)
    {
        if (facts.Account.Tariff is not { } tariff)
            yield break;
        if (facts.Basis is not { } basis || traded.Tariff?.Billed is not { } billed)
        {
            yield return Line("money", "The tariff is billed when the day is settled.");
            yield break;
        }

        Cited?[] cited =
        [
            record.Account.Of<TariffBasisNoted>().LastOrDefault(),
            record.Account.Of<DaySettled>().LastOrDefault(),
        ];
        var (month, charges) = (basis.Usage + billed.Usage, billed.Charges);
        (string Name, Usd Amount)[] parts =
        [
            ("energy", charges.EnergyUsd),
            ("flat demand", charges.FlatDemandUsd),
            ("time-of-use demand", charges.TimeOfUseDemandUsd),
            ("fixed", charges.FixedUsd),
            ("to reach the minimum", charges.MinimumUsd),
        ];
        var idleUsd = billed.WithoutBattery?.Charges.TotalUsd.Dollars();
        var named = parts.Where(part => part.Amount.Value != 0).Select(part => $"{part.Amount.Dollars()} {part.Name}");
        yield return Line(
            "money",
            $"Under {tariff.Name}, the month's bill for {month.Days} of its days is "
                + $"{(basis.Charges + charges).TotalUsd.Dollars()}. "
                + $"Other days were billed {basis.Charges.TotalUsd.Dollars()}, "
                + $"which leaves this day {charges.TotalUsd.Dollars()}"
                + (named.Any() ? $": {string.Join(", ", named)}" : "")
                + (idleUsd is null ? "." : $". Without the battery it would be {idleUsd}."),
            cited
        );

        var window = tariff.WindowAt(traded.Day, record.Interval.Index);
        var drawn = tariff.UsageOf(traded.Market, traded.Day, i => window.Contains(i) ? traded.At(i).MeteredKw : null);
        yield return Line(
            "money",
            $"This interval's {tariff.DemandWindowMinutes}-minute demand window drew {Kw(drawn.PeakKw)}. "
                + $"The day's peak is {Kw(billed.Usage.PeakKw)}, and the month's {Kw(month.PeakKw)}"
                + (basis.RatchetKw.Value > 0 ? $". The ratchet bills at least {Kw(basis.RatchetKw)}." : "."),
            cited
        );
    }

    // The intervals that share a demand window with one.
    private static int[] WindowAt(this Tariff tariff, MarketDay day, int interval)
    {
        var (window, length) = (tariff.DemandWindowMinutes, day.RealTimeMinutes);
        var start = interval * length / window * window;
        bool Overlaps(int i) => i * length < start + window && (i + 1) * length > start;
        return [.. Enumerable.Range(0, day.Intervals).Where(Overlaps)];
    }
}
