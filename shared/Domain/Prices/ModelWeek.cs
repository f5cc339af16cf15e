namespace Kilobid.Domain;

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
) : IMessage;

/// <summary>The stream that holds a week's model. The first stands.</summary>
public sealed record ModelWeek : IStreamState<ModelWeek>
{
    public PriceModel? Model { get; private init; }

    public Decision Decide(PriceModelFitted fitted) => Decision.RecordIf(Model is null, fitted);

    public ModelWeek Fold(object fact) => fact is PriceModelFitted fitted ? new() { Model = fitted.Model } : this;
}
