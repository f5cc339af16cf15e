using System.Text.Json;
using System.Text.RegularExpressions;

namespace Kilobid.DataFiles.Tariffs;

/// <summary>Turns one record into a tariff. What would change the bill and is not priced is refused by name.</summary>
internal sealed partial class RateReader(string source, RateRecord record)
{
    // Delivery alone seldom costs more, and supply with it seldom less.
    private const decimal BundledUsdPerKwh = 0.03m;
    private const decimal DoubtfulUsdPerKwh = 2;
    private const decimal DoubtfulRatchet = 0.05m;
    private const int UsualMonthsBack = 11;

    private static readonly (string Field, string What)[] NotPriced =
    [
        ("coincidentratestructure", "a charge on demand at the system's peak"),
        ("fueladjustmentsmonthly", "a monthly fuel adjustment"),
        ("annualmincharge", "an annual minimum"),
        ("demandratchetpercentage", "a ratchet with a share for each month"),
    ];

    // The record's names for the fields that TariffRules finds fault with.
    private static readonly Dictionary<string, string> Names = new()
    {
        ["energy.periods"] = "energyratestructure",
        ["energy.weekdays"] = "energyweekdayschedule",
        ["energy.weekends"] = "energyweekendschedule",
        ["timeOfUseDemand.periods"] = "demandratestructure",
        ["timeOfUseDemand.weekdays"] = "demandweekdayschedule",
        ["timeOfUseDemand.weekends"] = "demandweekendschedule",
        ["flatDemand.seasons"] = "flatdemandstructure",
        ["flatDemand.months"] = "flatdemandmonths",
        ["demandWindowMinutes"] = "demandwindow",
        ["ratchet.share"] = "lookbackpercent",
        ["ratchet.monthsBack"] = "lookbackrange",
        ["minimum"] = "mincharge",
    };

    private readonly List<string> _refusals = [];
    private readonly List<string> _warnings = [];
    private EnergyTierUnit _tierUnit;

    public TariffFile Read()
    {
        var name = string.Join(", ", ((string?[])[record.Text("utility"), record.Text("name")]).OfType<string>());
        name = string.Concat(name.Where(c => !char.IsControl(c)).Take(300));
        var tariff = new Tariff(name.Length == 0 ? "Unnamed" : name)
        {
            Energy = TimeOfUse("energy"),
            EnergyTierUnit = _tierUnit,
            FlatDemand = FlatDemand(),
            TimeOfUseDemand = TimeOfUse("demand"),
            DemandWindowMinutes = Window(),
            Fixed = Periodic("fixedchargefirstmeter", "fixedchargeunits", older: "fixedmonthlycharge"),
            Minimum = Periodic("mincharge", "minchargeunits", older: "minmonthlycharge"),
        };
        tariff = tariff with { Ratchet = Ratchet(tariff) };
        WarnOfSupply(tariff);
        RefuseTheRest(tariff);
        _refusals.AddRange(
            TariffRules.Faults(tariff).Select(one => $"{Names.GetValueOrDefault(one.Field, one.Field)} {one.Remedy}.")
        );
        if (_refusals.Count > 0)
            throw new InputException($"{source}: {string.Join("\n  ", _refusals.Distinct())}");
        return tariff is { Energy: null, FlatDemand: null, TimeOfUseDemand: null, Fixed: null, Minimum: null }
            ? throw new InputException(
                $"{source} has no charges: no energyratestructure, demandratestructure, flatdemandstructure or "
                    + "fixedchargefirstmeter. Download one rate from the Utility Rate Database with detail=full."
            )
            : new(tariff, [.. _warnings.Distinct().Select(warning => $"{source}: {warning}")]);
    }

    private TimeOfUseRates? TimeOfUse(string kind)
    {
        var periods = Structure($"{kind}ratestructure", $"{kind}weekdayschedule");
        ImmutableArray<ImmutableArray<int>> Schedule(string days) =>
            record.List($"{kind}{days}schedule", (place, hours) => record.List(place, hours, record.Whole))
            ?? (periods?.Length == 1 ? [.. Enumerable.Repeat(Zeros(24), 12)] : []);
        return periods is null ? null : new(periods.Value, Schedule("weekday"), Schedule("weekend"));
    }

    private SeasonalRates? FlatDemand() =>
        Structure("flatdemandstructure", "flatdemandmonths") is { } seasons
            ? new(seasons, record.List("flatdemandmonths", record.Whole) ?? (seasons.Length == 1 ? Zeros(12) : []))
            : null;

    /// <summary>Null if it charges nothing.</summary>
    private ImmutableArray<ImmutableArray<Tier>>? Structure(string field, string schedule)
    {
        if (record[field] is null && record.Has(schedule))
            _refusals.Add($"{field} is missing, and {schedule} names its periods. Add the one, or remove the other.");
        var isEnergy = field == "energyratestructure";
        var units = new SortedSet<string>(StringComparer.OrdinalIgnoreCase);
        Tier Read(string place, JsonElement element)
        {
            var tier = new RateRecord(source, element, place);
            var (rate, limit) = ((tier.Number("rate") ?? 0) + (tier.Number("adj") ?? 0), tier.Number("max"));
            if ((tier.Text("unit") ?? (isEnergy && limit is not null ? "kWh" : null)) is { } unit)
                units.Add(unit);
            if (tier["rate"] is null)
                _warnings.Add($"{place} has no rate, so it is billed at {rate} dollars.");
            if (tier.Has("sell"))
                _warnings.Add($"the sell rates of {field} are not paid. Exports earn only the market's price.");
            if (rate < 0 || (isEnergy && rate > DoubtfulUsdPerKwh))
                _warnings.Add($"{place} comes to {rate} dollars, which may be a slip. It is billed as written.");
            foreach (var unknown in tier.Unread)
                Refuse($"{place}.{unknown}", "a figure that a tier does not have");
            return new(Resolution.Trim(rate), limit);
        }

        ImmutableArray<Tier> Period(string place, JsonElement element)
        {
            var tiers = record.List(place, element, Read);
            if (tiers is [.., { UpTo: { } end }])
                _warnings.Add($"the last tier of {place} ends at {end}. Its rate is continued beyond that.");
            return tiers is [.. var lower, var last] ? [.. lower, last with { UpTo = null }] : [new(0)];
        }

        if (record.List(field, Period) is not { } periods || periods.All(tiers => tiers.All(tier => tier.Rate == 0)))
            return null;
        if (!isEnergy && units.FirstOrDefault(unit => !unit.Is("kW")) is { } other)
            Refuse(field, $"demand with the unit {other.Quote()}");
        if (isEnergy && periods.Any(tiers => tiers.Length > 1))
            _tierUnit = TierUnit(field, units);
        return periods;
    }

    private EnergyTierUnit TierUnit(string field, SortedSet<string> units)
    {
        EnergyTierUnit? known = string.Join(',', units).ToLowerInvariant() switch
        {
            "" or "kwh" => EnergyTierUnit.Kwh,
            "kwh daily" => EnergyTierUnit.KwhDaily,
            "kwh/kw" => EnergyTierUnit.KwhPerKw,
            _ => null,
        };
        if (known is null)
            Refuse(field, $"tiers with {(units.Count > 1 ? "mixed units," : "the unit")} {units.Quote()}");
        return known ?? default;
    }

    private int Window()
    {
        var (minutes, usual) = (record.Number("demandwindow") ?? 0, new Tariff("").DemandWindowMinutes);
        if (minutes is > 0 and < 1)
            _warnings.Add($"demandwindow is {minutes} minutes, which looks like a slip. {usual} minutes are used.");
        return minutes is >= 0 and < 1 ? usual : record.Whole("demandwindow", record["demandwindow"]!.Value);
    }

    private PeriodicCharge? Periodic(string field, string unitField, string older)
    {
        var (amount, unit, monthly) = (record.Number(field) ?? 0, record.Text(unitField), record.Number(older) ?? 0);
        if (amount == 0)
            return monthly == 0 ? null : new(new(monthly), ChargePeriod.Month);
        if (monthly != 0 && monthly != amount)
            _warnings.Add($"{field} and the older {older} differ. {field} is used.");
        if (unit is null)
            _warnings.Add($"{unitField} is missing, so {field} is taken to be for a month.");
        var per = (unit ?? "$/month").Replace(" ", "") is ['$', '/', .. var span] ? span.ToLowerInvariant() : null;
        if (per == "year" && field == "mincharge")
            Refuse(unitField, "an annual minimum, as mincharge");
        else if (per is "day" or "month" or "year")
            return new(new(amount), Spelling.Parse<ChargePeriod>(per)!.Value);
        else
            _refusals.Add($"{unitField} is {unit.Quote()}, but it must be $/month, $/day or $/year.");
        return null;
    }

    // A range of 0 does not mean none: every record with a ratchet has it.
    private Ratchet? Ratchet(Tariff tariff)
    {
        var share = record.Number("lookbackpercent") ?? 0;
        var range = record["lookbackrange"] is { } given ? record.Whole("lookbackrange", given) : 0;
        var flags = record.List("lookbackmonths", record.Flag) ?? [];
        if (share == 0)
            return null;
        if (tariff is { FlatDemand: null, EnergyTierUnit: not EnergyTierUnit.KwhPerKw })
        {
            _warnings.Add(
                "the ratchet (lookbackpercent) is not applied: it acts on flat demand and kWh/kW tiers, and this "
                    + "rate has neither. If the utility ratchets time-of-use demand, its bill may be higher."
            );
            return null;
        }

        if (flags.Length is not (0 or 12))
            _refusals.Add("lookbackmonths must be 12 flags, from January.");
        if (share is > 0 and < DoubtfulRatchet)
            _warnings.Add($"lookbackpercent is {share}, or {share:0.##%}, which may be a slip. Write 50% as 0.5.");
        var months = Enumerable.Range(1, 12).Where(m => !flags.Contains(true) || flags.ElementAtOrDefault(m - 1));
        return new(share, range == 0 ? UsualMonthsBack : range, [.. months]);
    }

    private void WarnOfSupply(Tariff tariff)
    {
        const string remedy = "the site also buys its energy in the market, so energy is counted twice. "
            + "Name the utility's delivery rate instead.";
        var type = record.Text("servicetype") ?? "";
        var highest = tariff.Energy?.Periods.Max(tiers => tiers.Max(tier => tier.Rate)) ?? 0;
        if (type.Is("Bundled") || type.Is("Energy"))
        {
            _warnings.Add($"servicetype is {type}. A bundled rate includes supply, and {remedy}");
        }
        else if (!type.Is("Delivery") && highest >= BundledUsdPerKwh)
        {
            _warnings.Add(
                $"servicetype is {(type.Length == 0 ? "missing" : type.Quote())}, and {highest * 100:0.#} cents a kWh "
                    + $"looks like a bundled rate. If it includes supply, {remedy}"
            );
        }
    }

    private void RefuseTheRest(Tariff tariff)
    {
        var hasDemand = tariff.FlatDemand is not null || tariff.TimeOfUseDemand is not null;
        foreach (var field in (string[])["flatdemandunit", "demandrateunit", "demandunits"])
        {
            if (record.Text(field) is { } unit && !unit.Is("kW") && hasDemand)
                Refuse(field, $"demand in {unit.Quote()}");
        }

        foreach (var (field, what) in NotPriced.Where(one => record.Has(one.Field)))
            Refuse(field, what);
        if (record.Has("demandreactivepowercharge"))
            _warnings.Add("demandreactivepowercharge is left out of the bill, because reactive power is not metered.");
        foreach (var field in record.Unread.Where(field => !Harmless().IsMatch(field)))
        {
            var meant = Spelling.Suggest(field, record.Asked);
            var remedy = meant ?? "Remove it to bill without it.";
            if (meant is not null || LikeACharge().IsMatch(field))
                _refusals.Add($"{field} looks like a charge, and Kilobid does not know it. {remedy}");
        }
    }

    private void Refuse(string field, string what) =>
        _refusals.Add($"{field} gives {what}, which Kilobid does not price. Use another rate, or edit this one.");

    private static ImmutableArray<int> Zeros(int count) => [.. new int[count]];

    // Notes, who may take the rate, schedules of charges that it lacks, and further meters: a site has one.
    [GeneratedRegex("(comments|attrs|name|schedule)$|^peakkw|^(flatdemandmonths|fixedchargeeaaddl)$")]
    private static partial Regex Harmless();

    [GeneratedRegex("charge|rate|stru|demand|energy|adj|fee|tax|rider|credit|discount|price|cost|ratchet|lookback")]
    private static partial Regex LikeACharge();
}
