namespace Kilobid.Domain;

/// <summary>An event of what is learned from a location's prices: what was asked, what was read, and the result.</summary>
public interface ILearningEvent;

/// <summary>The model of a location for the week that starts on a Monday.</summary>
/// <param name="PricesFrom">As in <see cref="ForecastBasis.PricesFrom"/>.</param>
[WireName("price-model-fitted.v1")]
public sealed record PriceModelFitted(
    PricingPoint PricingPoint,
    LocalDate Week,
    LocalDate? PricesFrom,
    PriceModel Model,
    string Algorithm,
    Instant KnownAt
) : IMessage, ILearningEvent;

/// <summary>The stream that holds a week's model. The first stands.</summary>
public sealed record ModelWeek : IStreamState<ModelWeek, ILearningEvent>
{
    public PriceModel? Model { get; private init; }

    public Decision<ILearningEvent> Decide(PriceModelFitted fitted) =>
        Decision<ILearningEvent>.RecordIf(Model is null, fitted);

    public ModelWeek Fold(ILearningEvent fact) => fact is PriceModelFitted fitted ? new() { Model = fitted.Model } : this;
}
