using Kilobid.Bidding;
using Kilobid.Dispatch;
using Kilobid.Forecasting;
using Kilobid.Gateway;
using Kilobid.Hosting;
using Kilobid.Operations;
using Kilobid.Settlement;

namespace Kilobid.Audit;

/// <summary>The services that store events.</summary>
internal static class Schemas
{
    /// <summary>Those that decide, which are all that a replay needs.</summary>
    public static readonly ImmutableArray<ServiceDefinition> Deciding =
    [
        GatewayService.Definition,
        ForecastingService.Definition,
        BiddingService.Definition,
        DispatchService.Definition,
        SettlementService.Definition,
    ];

    public static readonly ImmutableArray<ServiceDefinition> All = [.. Deciding, OperationsService.Definition];
}
