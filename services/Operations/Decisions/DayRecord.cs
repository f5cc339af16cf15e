using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IOperationsEvent>;

namespace Kilobid.Operations.Decisions;

/// <summary>What the API shows of a site's day, gathered from the other services' messages in any order.</summary>
internal sealed record DayRecord : IStreamState<DayRecord, IOperationsEvent>
{
    /// <summary>The settings that the day opened with.</summary>
    public Site? Site { get; private init; }
    public BidHistory Bid { get; private init; } = new();
    public ImmutableArray<Stretch<ResourcePower>> History { get; private init; } = [];
    public DayAheadForecastIssued? Forecast { get; private init; }
    public ImmutableSortedDictionary<int, DaySettled> Versions { get; private init; } =
        ImmutableSortedDictionary<int, DaySettled>.Empty;

    public Decision Decide(IOperationsEvent fact) =>
        Decision.RecordIf(
            fact switch
            {
                MarketDayOpened => Site is null,
                DayAheadForecastIssued => Forecast is null,
                HistoryUploaded history => history.Intervals.Steps() > History.Steps(),
                DaySettled settled => !Versions.ContainsKey(settled.Version),
                IBidEvent step => Bid.Lacks(step),
                _ => throw StreamState.Foreign(fact),
            },
            fact
        );

    public DayRecord Fold(IOperationsEvent fact) =>
        fact switch
        {
            MarketDayOpened opened => this with { Site = opened.Site },
            DayAheadForecastIssued forecast => this with { Forecast = forecast },
            HistoryUploaded history => this with { History = history.Intervals },
            DaySettled settled => this with { Versions = Versions.SetItem(settled.Version, settled) },
            IBidEvent step => this with { Bid = Bid.Fold(step) },
            _ => throw StreamState.Foreign(fact),
        };
}
