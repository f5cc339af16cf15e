using System.Globalization;
using System.Linq.Expressions;
using FluentValidation;

namespace Kilobid.Domain;

/// <summary>The rules of a site. Each failure names its field as the site file does, and says what it takes.</summary>
public sealed class SiteValidator : AbstractValidator<Site>
{
    // Every rule hangs on one expression, because compiling one for each field would double a backtest's start-up.
    private static readonly Expression<Func<Site, Site>> Whole = site => site;

    public SiteValidator()
    {
        Require(
            "name",
            site => site.Name,
            IsName,
            "must be 1 to 64 letters, digits, spaces, '.', '_' or '-', and start with a letter or digit"
        );
        Require(
            "battery",
            site => site,
            site => site.Battery is not null || site.HasNetLoad,
            "is missing, and so are load, solar and wind; give the site at least one of them"
        );
        MarketRules();
        MethodRules();
        When(site => site.Method.SpreadBids is not null, SpreadBidRules);
        When(site => site.Battery is not null, BatteryRules);
        When(site => site.Solar is not null, SolarRules);
        When(site => site.Wind is not null, WindRules);
        When(site => site.Grid is not null, GridRules);
    }

    /// <summary>Seven days, in intervals.</summary>
    public static int LongestHorizon(Market market) => 7 * 24 * 60 / Math.Max(1, market.RealTimeMinutes);

    private void MarketRules()
    {
        Require("market.name", site => site.Market.Name, IsLabel, "must be 1 to 100 printable characters");
        Require("market.location", site => site.Market.Location, IsLabel, "must be 1 to 100 printable characters");
        Require(
            "market.realTimeMinutes",
            site => site.Market.RealTimeMinutes,
            minutes => minutes > 0 && 60 % minutes == 0,
            "must divide an hour: 1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30 or 60"
        );
        Require(
            "market.bidDeadline",
            site => site.Market,
            market =>
                market.BidLeadMinutes is < 0 or >= 1440
                || market.BidDeadline.NanosecondOfDay >= market.BiddingLead.ToInt64Nanoseconds(),
            "must be at least market.bidLeadMinutes (15 unless set) after midnight, because bids are made that long before it on the same day"
        );
        Require(
            "market.bidLeadMinutes",
            site => site.Market.BidLeadMinutes,
            minutes => minutes is null or (>= 15 and < 1440),
            "must be 15 or more, and less than a day"
        );
        Require(
            "market.resultsBy",
            site => site.Market,
            market => market.ResultsBy > market.BidDeadline,
            "must be later than market.bidDeadline"
        );
    }

    private void MethodRules()
    {
        Require(
            "alpha",
            site => site.Method.Alpha,
            alpha => alpha is > 0 and < 1,
            "must be a probability above 0 and below 1, such as 0.99"
        );
        Require(
            "horizon",
            site => site,
            site => site.Method.Horizon >= 1 && site.Method.Horizon <= LongestHorizon(site.Market),
            "must be at least 1 interval and at most 7 days of them"
        );
    }

    private void SpreadBidRules()
    {
        Require(
            "spreadBids.leastAlpha",
            site => site.Method.SpreadBids!.LeastAlpha,
            alpha => alpha is > 0 and < 1,
            "must be a probability above 0 and below 1, such as 0.05"
        );
        Require(
            "spreadBids.mostAlpha",
            site => site.Method.SpreadBids!,
            limits => limits.MostAlpha >= limits.LeastAlpha && limits.MostAlpha < 1,
            "must be a probability from spreadBids.leastAlpha to below 1, such as 0.99"
        );
        Positive("spreadBids.fullSpreadUsdPerMwh", site => site.Method.SpreadBids!.FullSpreadUsdPerMwh.ToDouble());
    }

    private void BatteryRules()
    {
        Positive("battery.powerKw", site => site.Battery!.PowerKw.ToDouble());
        Positive("battery.energyKwh", site => site.Battery!.EnergyKwh.ToDouble());
        Require(
            "battery.initialEnergyKwh",
            site => site.Battery!,
            battery =>
                battery.EnergyKwh.Value <= 0
                || (battery.InitialEnergyKwh.Value >= 0 && battery.InitialEnergyKwh.Value <= battery.EnergyKwh.Value),
            "must be between 0 and battery.energyKwh"
        );
        Share("battery.chargeEfficiency", site => site.Battery!.ChargeEfficiency);
        Share("battery.dischargeEfficiency", site => site.Battery!.DischargeEfficiency);
        Require(
            "battery.selfDischargeEfficiency",
            site => site.Battery!.SelfDischargeEfficiency,
            kept => kept is >= 0.9 and <= 1,
            "must be from 0.9 to 1: it is the share of energy kept over one real-time interval, so 1 is no loss"
        );
        UnusedShare("battery.lowerReserve", site => site.Battery!.LowerReserve);
        UnusedShare("battery.upperReserve", site => site.Battery!.UpperReserve);
        NotNegative("battery.wearUsdPerMwh", site => site.Battery!.WearUsdPerMwh.ToDouble());
    }

    private void SolarRules()
    {
        Positive("solar.areaM2", site => site.Solar!.AreaM2);
        Share("solar.panelEfficiency", site => site.Solar!.PanelEfficiency);
        Share("solar.conversionEfficiency", site => site.Solar!.ConversionEfficiency);
    }

    private void WindRules()
    {
        Positive("wind.sweptAreaM2", site => site.Wind!.SweptAreaM2);
        Require(
            "wind.airDensityKgPerM3",
            site => site.Wind!.AirDensityKgPerM3,
            density => density is > 0 and <= 2,
            "must be above 0 and at most 2; it is about 1.2 at sea level"
        );
        Share("wind.powerCoefficient", site => site.Wind!.PowerCoefficient);
        NotNegative("wind.cutInMPerS", site => site.Wind!.CutInMPerS);
        Require(
            "wind.ratedMPerS",
            site => site.Wind!,
            wind => wind.RatedMPerS > wind.CutInMPerS,
            "must be above wind.cutInMPerS"
        );
        Require(
            "wind.cutOutMPerS",
            site => site.Wind!,
            wind => wind.CutOutMPerS >= wind.RatedMPerS,
            "must be at least wind.ratedMPerS"
        );
    }

    private void GridRules()
    {
        const string size = "must be 0 or more; leave it out for no limit";
        Require("grid.importLimitKw", site => site.Grid!, grid => !(grid.ImportLimitKw?.Value < 0), size);
        Require("grid.exportLimitKw", site => site.Grid!, grid => !(grid.ExportLimitKw?.Value < 0), size);
    }

    private static bool IsName(string name) =>
        name.Length is >= 1 and <= 64
        && char.IsLetterOrDigit(name[0])
        && name.All(c => char.IsLetterOrDigit(c) || IsAccent(c) || c is ' ' or '.' or '_' or '-');

    private static bool IsAccent(char c) =>
        char.GetUnicodeCategory(c) is UnicodeCategory.NonSpacingMark or UnicodeCategory.SpacingCombiningMark;

    private static bool IsLabel(string text) =>
        text.Length <= 100 && !string.IsNullOrWhiteSpace(text) && !text.Any(char.IsControl);

    private void Positive(string field, Func<Site, double> value) =>
        Require(field, value, number => number > 0, "must be above 0");

    private void NotNegative(string field, Func<Site, double> value) =>
        Require(field, value, number => number >= 0, "must be 0 or more");

    private void Share(string field, Func<Site, double> value) =>
        Require(field, value, share => share is > 0 and <= 1, "must be above 0 and at most 1; write 85% as 0.85");

    private void UnusedShare(string field, Func<Site, double> value) =>
        Require(field, value, share => share is >= 0 and <= 0.5, "must be from 0 to 0.5; write 10% as 0.1");

    private void Require<T>(string field, Func<Site, T> value, Func<T, bool> holds, string remedy) =>
        RuleFor(Whole).Must(site => holds(value(site))).OverridePropertyName(field).WithMessage(remedy);
}
