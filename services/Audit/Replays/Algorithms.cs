using Kilobid.Bidding.Decisions;
using Kilobid.Dispatch.Decisions;
using Kilobid.Forecasting.Decisions;
using Kilobid.Markets;

namespace Kilobid.Audit.Replays;

/// <summary>Every version of every algorithm. A replay picks the one that each decision names.</summary>
internal sealed record Algorithms(
    ForecastAlgorithms Forecasting,
    Algorithm<BidProgram> Bidding,
    DispatchAlgorithms Dispatch,
    Algorithm<ImmutableArray<ICharge>> Settlement
)
{
    public static Algorithms Released { get; } =
        new(ForecastAlgorithms.Latest, DayAheadProgram.Latest, DispatchAlgorithms.Latest, Charges.Latest);
}
