using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IForecastingEvent>;

namespace Kilobid.Forecasting.Decisions;

/// <summary>One site and day: its measured power, and the forecasts made for it.</summary>
internal sealed record ForecastDay : IStreamState<ForecastDay, IForecastingEvent>
{
    public MarketDayOpened? Opened { get; private init; }

    public bool HasDayAheadForecast { get; private init; }

    public bool HasGivenUp { get; private init; }

    public CorrectionsRead Corrections { get; private init; } = CorrectionsRead.None;

    /// <summary>What it needs learned from its location's prices, if anything: afresh, if its bid is reopened.</summary>
    public PriceForecastRequested? PriceRequest =>
        Opened is null || PriceForecastRequested.For(Opened) is not { } first ? null
        : Reopened is null ? first
        : first with { KnownAt = Reopened.KnownAt, IsAgain = true };

    public ProductForecastsRequested? ProductsRequest =>
        Opened is null ? null : ProductForecastsRequested.For(Opened, Reopened);

    private BidReopened? Reopened { get; init; }

    private (Lazy<NetLoadProfile> Laid, string Algorithm)? Profile { get; init; }

    private Slots<PowerSample> Power { get; init; }

    private Slots<bool> Answered { get; init; }
    private ImmutableList<VendorForecastReceived> Vendors { get; init; } = [];

    public bool HasAllPower(MarketDay day) => Power.HasFirst(day.Intervals);

    public PowerSample[] PowerOf(MarketDay day) => Power.ToArray(day.Intervals, PowerSample.Missing);

    public Decision Decide(SiteHistoryLoaded history) =>
        Decision.RecordIf(!Power.HasFirst(history.Intervals.Steps()), history);

    public Decision Decide(PowerMeasured measured) => Decision.RecordIf(Power[measured.Interval] is null, measured);

    public Decision Decide(VendorForecastReceived forecast) =>
        Decision.RecordIf(
            !Vendors.Exists(one =>
                (one.Vendor, one.IssuedAt, one.KnownAt) == (forecast.Vendor, forecast.IssuedAt, forecast.KnownAt)
            ),
            forecast
        );

    public Decision Decide(MarketDayOpened opened) => Decision.RecordIf(Opened is null, opened);

    public Decision Decide(BidReopened reopened) =>
        Opened is null
            ? Decision.Wait("its day to open")
            : Decision.RecordIf(!(Reopened?.Number >= reopened.Number), reopened);

    public Decision Decide(SetPointOverdue overdue) =>
        Decision.RecordIf(Answered[overdue.Interval.Index] is null, new ForecastAbandoned(overdue.Interval.Index));

    /// <summary>Makes the forecasts that come before the bid, on a day that is open.</summary>
    /// <param name="overdue">The bid can wait no longer, so older history stands in for what is missing.</param>
    public Decision DecideDayAhead(Past past, bool overdue)
    {
        if (HasDayAheadForecast || Opened is not (var site, var day, var basis, _))
            return Decision.Nothing;
        var vendor = Vendors.InTime(site.Market, day);
        DayAheadForecastIssued? Make(bool makeDo) =>
            vendor.Over(
                new DayAheadForecaster(
                    site,
                    basis,
                    past,
                    makeDo,
                    _ => past.PriceForecast?.Hours,
                    product => past.ProductForecasts.GetValueOrDefault(product)?.Hours
                ).Forecast(day),
                site,
                past.Algorithms
            );

        // The price forecast comes with the week's price model, so a day that has bid has that too.
        var hasPriceForecast =
            (past.PriceForecast is not null || PriceRequest is null)
            && past.ProductForecasts.Count == site.Products.Length;
        var forecast = (hasPriceForecast ? Make(makeDo: false) : null) ?? (overdue ? Make(makeDo: true) : null);
        var errors = forecast is null
            ? null
            : past.Algorithms.RealTimeNetLoad.Run(
                site,
                basis,
                past,
                forecast,
                past.Algorithms.Persistence.Run.LeadErrors(site, basis, past).Estimate(day),
                makeDo: overdue
            );
        if (forecast is null || errors is null)
        {
            return HasGivenUp ? Decision.Nothing
                : overdue ? Decision.Record(new DayAheadAbandoned())
                : Decision.Wait($"the prices and readings that come before {day.Text()}");
        }

        if (Reopened is not null)
        {
            forecast = forecast with { Revision = Reopened.Number, KnownAt = Reopened.KnownAt };
            errors = errors with { Revision = Reopened.Number, KnownAt = Reopened.KnownAt };
        }

        return new([forecast, errors], [forecast, errors]);
    }

    /// <summary>Forecasts the horizon that starts with the telemetry's interval, on a day that is open.</summary>
    /// <param name="unpriced">For an audit: the prices that were missing when it was first made.</param>
    public Decision Decide(TelemetryReported telemetry, Past past, ImmutableArray<int>? unpriced = null)
    {
        if (Opened is not (var site, var day, var basis, _))
            return Decision.Nothing;

        var interval = telemetry.Interval;
        past[day].Day.Require(interval);
        var previous = site.HasNetLoad ? telemetry.Previous : null;
        if (Answered[interval.Index] is not null)
        {
            // Too late to forecast from, but later days still need the reading.
            return interval.Index > 0 && previous is { } power
                ? Decide(new PowerMeasured(interval.Index - 1, power))
                : Decision.Nothing;
        }

        var last = previous is null && site.HasNetLoad ? PowerSample.Missing : PowerSample.Of(previous ?? default);
        var (netLoad, prices) = (new double[site.Method.Horizon], new double[site.Method.Horizon]);
        var forecaster = past.Algorithms.Persistence.Run.RealTime(site, basis, past, day);
        forecaster.Profile = Profile?.Laid.Value;
        // A replay's prices all come, so it waits for those of the settlement period.
        unpriced ??= Opened.IsLive || forecaster.States is not null ? forecaster.Unpriced(interval.Index) : null;
        var steps = forecaster.Forecast(interval.Index, last, netLoad, prices, telemetry.WithoutPrice, unpriced);
        if (steps == 0)
            return Decision.Wait("a price or a reading");

        var step = site.Market.IntervalLength;
        var made = new ForecastMade(
            interval.Index,
            previous,
            RunLengths.Pack("net-load forecast", interval.Start, step, netLoad.AsSpan(0, steps), Kilowatts.Round),
            RunLengths.Pack("price forecast", interval.Start, step, prices.AsSpan(0, steps), UsdPerMwh.Round),
            Profile?.Algorithm ?? past.Algorithms.Persistence.Name
        )
        {
            Uncleared = past.Uncleared,
            WithoutPrice = telemetry.WithoutPrice,
            State = forecaster.States?.Read(interval.Index, unpriced),
            Unpriced = unpriced,
        };

        // With a state nothing acts on these prices, and they are a tenth of what an interval stores.
        return new(
            [made.State is null ? made : made with { PriceUsdPerMwh = [] }],
            [
                new RealTimeForecastIssued(
                    site.Name,
                    interval,
                    made.NetLoadKw,
                    made.PriceUsdPerMwh,
                    made.Algorithm,
                    telemetry.KnownAt
                )
                {
                    State = made.State,
                },
            ]
        );
    }

    public ForecastDay Fold(IForecastingEvent fact) =>
        fact switch
        {
            MarketDayOpened opened => this with { Opened = opened },
            VendorForecastReceived vendor => this with { Vendors = Vendors.Add(vendor) },
            DayAheadAbandoned => this with { HasGivenUp = true },
            DayAheadForecastIssued => this with { HasDayAheadForecast = true },
            SiteHistoryLoaded history => this with
            {
                Power = Power.With(
                    0,
                    [.. history.Intervals.Values().Select((power, i) => Power[i] ?? PowerSample.Of(power))]
                ),
            },
            PowerMeasured measured => WithPower(measured.Interval, measured.Power),
            ForecastMade made => WithAnswer(made.Interval, made.Previous),
            ForecastAbandoned abandoned => WithAnswer(abandoned.Interval, null),
            BidReopened reopened => this with
            {
                Opened = Opened! with { Basis = reopened.Basis },
                Reopened = reopened,
                HasDayAheadForecast = false,
                HasGivenUp = false,
            },
            CorrectionsRead read => this with { Corrections = Corrections.With(read) },
            RealTimeErrorsEstimated { Model: { } model } errors when Opened?.Site.Market is { } market => this with
            {
                Profile = (new(() => new(market, errors.Day, model)), errors.Algorithm),
            },
            HistoryRead or RealTimeErrorsEstimated => this,
            _ => throw StreamState.Foreign(fact),
        };

    private ForecastDay WithAnswer(int interval, ResourcePower? previous) =>
        WithPower(interval - 1, previous) with
        {
            Answered = Answered.With(interval, true),
        };

    private ForecastDay WithPower(int interval, ResourcePower? power) =>
        interval >= 0 && power is { } known && Power[interval] is null
            ? this with
            {
                Power = Power.With(interval, PowerSample.Of(known)),
            }
            : this;
}
