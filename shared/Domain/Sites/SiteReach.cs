namespace Kilobid.Domain;

/// <summary>What a site can draw and feed in, and so which quantities can be true of it. Import is positive.</summary>
public static class SiteReach
{
    // Load may well grow, and a grid limit may be broken, but not by more than this factor.
    private const decimal Growth = 3;

    // Without a grid limit, only a wrong unit is taken to be sure.
    private const decimal WrongUnit = 20;

    /// <summary>Why the site could not trade that power for an hour; null if it could.</summary>
    /// <param name="netLoadKw">What it has been seen or forecast to be. Null leaves it unbounded.</param>
    public static string? BeyondReach(this Site site, Kilowatts kw, IEnumerable<Kilowatts>? netLoadKw)
    {
        var (sign, size) = (Math.Sign(kw.Value), Math.Abs(kw.Value));
        var battery = (sign > 0 ? site.Battery?.MostChargeKw : site.Battery?.PowerKw)?.Value ?? 0;
        var (limit, hasSource) = site.Toward(sign);
        var (verb, setting) = sign > 0 ? ("draw", "importLimitKw") : ("feed in", "exportLimitKw");
        if (size > limit)
            return $"is beyond what the site's grid connection carries, {limit:#,0.###} kW";
        if ((limit is not null && hasSource) || (site.HasNetLoad && netLoadKw is null))
            return null;

        var most = battery + (Growth * (netLoadKw ?? []).Select(one => sign * one.Value).Append(0).Max());
        return size <= most ? null
            : !hasSource ? $"is beyond the {most:#,0.###} kW that the site can {verb}"
            : $"is beyond the {most:#,0} kW that the site can {verb}, as far as its battery, history and forecasts "
                + $"show. If it can {verb} more, upload history or set grid.{setting}";
    }

    /// <summary>Why a measurement cannot be true; null if it can.</summary>
    /// <param name="peakKw">The largest load or generation in its uploaded history, if that is known.</param>
    public static string? BeyondBelief(this Site site, ResourcePower power, Kilowatts batteryKw, Kilowatts? peakKw)
    {
        // Load and generation may hide each other from the meter, so each may be larger than the connection.
        (string Name, decimal Kw, int Sign, decimal Factor)[] parts =
        [
            ("loadKw", power.LoadKw.Value, 1, Growth),
            ("solarKw", power.SolarKw.Value, -1, Growth),
            ("windKw", power.WindKw.Value, -1, Growth),
            ("the power at the meter", (power.NetLoadKw + batteryKw).Value, 1, 1),
        ];
        foreach (var (name, kw, sign, factor) in parts)
        {
            if (factor * site.BelievableKw(sign * Math.Sign(kw), peakKw) is { } most && Math.Abs(kw) > most)
                return $"{name} is {kw:#,0.###} kW, and more than {most:#,0} kW cannot be true of this site";
        }

        return null;
    }

    /// <exception cref="InputException">A power at the meter cannot be true.</exception>
    public static void RequireWithinReach(
        this Site site,
        string name,
        IEnumerable<Kilowatts> meteredKw,
        Kilowatts? peakKw = null
    )
    {
        foreach (var kw in meteredKw.Select(one => one.Value))
        {
            if (site.BelievableKw(Math.Sign(kw), peakKw) is { } most && Math.Abs(kw) > most)
            {
                throw new InputException(
                    $"{name} has {kw:#,0.###} kW, and more than {most:#,0} kW cannot be true of this site. "
                        + "Check its unit, or the site's grid limits."
                );
            }
        }
    }

    // A limit of zero, or a cap on the export of a site with load, is a rule and says nothing of the wires.
    private static decimal? BelievableKw(this Site site, int sign, Kilowatts? peakKw)
    {
        var (battery, (limit, hasSource)) = (site.Battery?.RatingKw.Value ?? 0, site.Toward(sign));
        var connection = Math.Max(site.Toward(1).LimitKw ?? 0, site.Toward(-1).LimitKw ?? 0);
        return connection > 0 && (limit > 0 || !hasSource) && (!site.HasLoad || site.Toward(1).LimitKw > 0)
            ? (Growth * Math.Max(connection, peakKw?.Value ?? 0)) + (2 * battery)
            : peakKw?.Value > 0 ? WrongUnit * Math.Max(peakKw.Value.Value, battery) : null;
    }

    private static (decimal? LimitKw, bool HasSource) Toward(this Site site, int sign) =>
        sign > 0
            ? (site.Grid?.ImportLimitKw?.Value, site.HasLoad)
            : (site.Grid?.ExportLimitKw?.Value, site.HasSolar || site.HasWind);
}
