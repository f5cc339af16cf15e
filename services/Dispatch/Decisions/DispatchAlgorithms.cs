namespace Kilobid.Dispatch.Decisions;

/// <summary>A version of a dispatch algorithm.</summary>
internal delegate Dispatcher DispatcherFactory(
    Site site,
    MarketDay day,
    ImmutableArray<ForecastError> errors,
    ImmutableArray<HourAward> award
);

/// <param name="Planned">The paper's strategies.</param>
internal sealed record DispatchAlgorithms(Algorithm<DispatcherFactory> Planned, Algorithm<DispatcherFactory> EnergyValue)
{
    public static DispatchAlgorithms Latest { get; } =
        new(
            new Algorithm<DispatcherFactory>("dispatch").Add((site, day, errors, award) => new(site, day, errors, award)),
            new Algorithm<DispatcherFactory>("energy-value").Add((site, day, errors, award) => new(site, day, errors, award))
        );

    public DispatchAlgorithms As(string recorded) => new(Planned.As(recorded), EnergyValue.As(recorded));

    public DispatcherFactory For(Site site) => PriceModel.Serves(site) ? EnergyValue.Run : Planned.Run;

    public string NameFor(Site site) =>
        PriceModel.Serves(site) ? EnergyValue.Name
        : site.Method.Solver == Solver.Exact ? $"{Planned.Name}/exact"
        : $"{Planned.Name}/or-tools";
}
