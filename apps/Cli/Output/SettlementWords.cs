namespace Kilobid.Cli.Output;

internal static class SettlementWords
{
    public static string Words(this SettlementFact fact, string? product = null) =>
        fact switch
        {
            SettlementFact.Award => "award",
            SettlementFact.DayAheadPrice => "day-ahead price",
            SettlementFact.RealTimePrice => "real-time price",
            SettlementFact.AncillaryPrice => $"{product ?? "ancillary"} price",
            _ => "meter reading",
        };

    public static string Cause(DaySettled version) =>
        version.Version == 1
            ? string.Join(
                "; ",
                version.Causes.Where(cause => cause.Source is not null).Select(Cause).Prepend("first statement")
            )
            : string.Join("; ", version.Causes.Select(Cause));

    /// <summary>Null if nothing is.</summary>
    public static string? Missing(DaySettled day, int most) =>
        day.Missing.IsEmpty
            ? null
            : string.Join(
                ", ",
                day.Missing.Take(most)
                    .Select(span =>
                        span.Fact == SettlementFact.Award
                            ? "the award"
                            : $"the {span.Fact.Words(span.Product)} from {span.From.Text()} to {span.To.Text()}"
                    )
            ) + (day.Missing.Length > most ? $" and {day.Missing.Length - most} more" : "");

    private static string Cause(StatementCause cause) =>
        cause.Fact == SettlementFact.Award ? $"the award{(cause.Product is null ? "" : $" of {cause.Product}")}"
        : cause.Fact == SettlementFact.Headroom
            ? $"the headroom for {cause.Product} in {cause.Count} interval{(cause.Count == 1 ? "" : "s")}"
        : cause.Fact == SettlementFact.EarlierPeak
            ? $"an earlier peak changed{(cause.Source is null ? "" : $": {cause.Source}")}"
        : $"{cause.Count} {cause.Status.Name()} {cause.Fact.Words(cause.Product)}"
            + $"{(cause.Count == 1 ? $" for {cause.First.Text()}" : "s")}"
            + (cause.Changed < cause.Count ? $" ({cause.Changed} changed)" : "")
            + (cause.Source is null ? "" : $" from {cause.Source}");
}
