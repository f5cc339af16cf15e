using Kilobid.Audit.Replays;
using Kilobid.Dispatch.Decisions;
using Kilobid.Forecasting.Decisions;
using Kilobid.Gateway.Decisions;
using Kilobid.Hosting;
using Kilobid.Optimization;
using Kilobid.Settlement.Decisions;
using static Kilobid.Audit.Explanations.Words;

namespace Kilobid.Audit.Explanations;

/// <summary>One interval in plain words, with the events behind each line.</summary>
internal sealed class Explanation(IntervalRecord record)
{
    private const int MostPlanParts = 6;

    private readonly Site _site = record.Site;
    private readonly int _index = record.Interval.Index;
    private readonly Cited? _decision = record
        .Dispatch.Of<SetPointDecided>(one => one.Interval == record.Interval.Index)
        .FirstOrDefault();
    private readonly Cited? _telemetry = record
        .Dispatch.Of<TelemetryNoted>(one => one.Interval == record.Interval.Index)
        .FirstOrDefault();
    private readonly Cited? _ended = record
        .Gateway.Of<IntervalEnded>(one => one.Interval == record.Interval.Index)
        .FirstOrDefault();

    private CurveExplanation? _curve;

    private CurveExplanation? Curve => _curve ??= CurveExplanation.Of(record, _decision, _telemetry);

    private int Hour => record.Day.HourOf(_index);

    public IEnumerable<ExplanationLine> Lines() =>
        [Settings(), .. Bid(), .. Known(), .. Decision(), .. Curve?.Cleared() ?? [], .. Outcome(), .. Money()];

    private static string Trade(Kilowatts power) =>
        power.Value == 0 ? "trade nothing" : $"{(power.Value > 0 ? "buy" : "sell")} {Kw(power)}";

    private static string Billed(Usd? amount) =>
        amount is not { Value: var usd } ? "is not known"
        : usd < 0 ? $"paid the site {new Usd(-usd).Dollars()}"
        : $"cost {new Usd(usd).Dollars()}";

    private string Clock(Instant at) => $"{at.InZone(_site.Market.TimeZone):HH:mm}";

    private ExplanationLine Settings() =>
        Line(
            "settings",
            $"{(_site.Battery is { } b ? $"A battery of {Kw(b.PowerKw)} and {b.EnergyKwh.Value:#,0.#} kWh" : "No battery")}, in {_site.Market.Name} at {_site.Market.Location}. Method: {_site.Method.Describe()}.",
            record.Opening
        );

    private IEnumerable<ExplanationLine> Bid()
    {
        var standing = record
            .Gateway.Of<BidSubmitted>()
            .Select(one => ((BidSubmitted)one.Fact).Revision)
            .DefaultIfEmpty()
            .Max();
        if (
            record.Bidding.Of<BidSubmitted>(one => standing == 0 || one.Revision == standing).LastOrDefault()
                is { Fact: BidSubmitted bid } made
            && bid.Hours.ElementAtOrDefault(Hour) is { } hour
        )
        {
            var forecast = bid.Fallback is null ? record.Bidding.Of<DayAheadForecastIssued>().FirstOrDefault() : null;
            var basis = forecast?.Fact is DayAheadForecastIssued { Hours: var hours }
                ? $"Net load was forecast at {hours[Hour].NetLoadKw.Value:#,0.#} kW and the margin was {hour.MarginKw.Value:#,0.#} kW. Prices were forecast at "
                    + $"{Price(hours[Hour].DayAheadUsdPerMwh.Value)} day-ahead and {Price(hours[Hour].RealTimeUsdPerMwh.Value)} in real time"
                : $"The day's forecast was late, so it fell back ({bid.Fallback?.Action.Name()})";
            yield return Line(
                "bid",
                $"At {Clock(bid.KnownAt)} {(bid.KnownAt < record.Day.Start ? "the day before" : "that day")}, the bid for this hour was to {Trade(hour.QuantityKw)}. {basis}, and the battery was scheduled to {Doing(hour.BatteryKw)}.",
                forecast,
                made
            );
        }
        foreach (var amended in record.Gateway.Of<BidAmended>(one => one.Hours.Any(hour => hour.Hour == Hour)))
        {
            var (_, _, hours, by, reason, _) = (BidAmended)amended.Fact;
            yield return Line(
                "bid",
                $"{by} amended it to {Trade(hours.First(hour => hour.Hour == Hour).QuantityKw)}: {reason}",
                amended
            );
        }
        foreach (var offered in record.Gateway.Of<BidOffered>())
        {
            var offer = (BidOffered)offered.Fact;
            var answer = record.Gateway.Of<OfferAnswered>(one => one.Number == offer.Number).FirstOrDefault();
            yield return Line(
                "bid",
                $"Offer {offer.Number} ({offer.Adapter.Name()}) was to {Trade(offer.QuantityKw[Hour])}, and was "
                    + (
                        answer?.Fact is OfferAnswered said
                            ? $"{(said.Accepted ? "accepted" : "rejected")}: {said.Detail}"
                            : "never answered."
                    ),
                offered,
                answer
            );
        }
        if (record.Account.Of<AwardPublished>().FirstOrDefault() is { Fact: AwardPublished award } awarded)
        {
            yield return Line(
                "bid",
                $"The award was to {Trade(award.Hours.ElementAtOrDefault(Hour).ClearedKw)}.",
                awarded
            );
        }
        else if (record.Account.Of<AwardMissed>().FirstOrDefault() is { } missed)
        {
            yield return Line("bid", "No bid stood when the gate closed, so the day traded in real time only.", missed);
        }
    }

    private IEnumerable<ExplanationLine> Known()
    {
        if (_telemetry?.Fact is TelemetryNoted telemetry && _site.Battery is { } battery)
        {
            yield return Line(
                "known",
                $"The battery held {telemetry.StoredKwh.Value:#,0.#} kWh, {telemetry.StoredKwh.Value / battery.EnergyKwh.Value:0%} of its capacity"
                    + (telemetry.AgeSeconds > 0 ? $", as read {telemetry.AgeSeconds} s before." : "."),
                _telemetry
            );
        }
        if (_decision?.Fact is not SetPointDecided { NetLoadKw.IsEmpty: false } decided)
            yield break;
        var forecast = record.Forecasting.Of<ForecastMade>(one => one.Interval == _index).FirstOrDefault();
        var isTrue = _site.Method.Scenario == Scenario.Perfect;
        if (_site.HasNetLoad)
        {
            yield return Line(
                "known",
                $"Net load was forecast at {decided.NetLoadKw[0].Value.Value:#,0.#} kW, {(isTrue ? "its true value" : "as in the interval before")}.",
                forecast ?? _decision
            );
        }

        foreach (var line in Curve?.Known() ?? [])
            yield return line;
        if (decided is not { State: null, PriceUsdPerMwh: [var first, ..] prices })
            yield break;

        var wasLate = forecast?.Fact is ForecastMade { WithoutPrice: true };
        var seen = _site.Market.IntervalAt(
            record.Interval.Start
                - (
                    isTrue || _site.Method.PriceTiming == PriceTiming.Current
                        ? Duration.Zero
                        : _site.Market.IntervalLength
                )
        );
        yield return Line(
            "known",
            $"The price for this interval was taken as {Price(first.Value.Value)}, "
                + (
                    wasLate ? "its day-ahead price, because the real-time one had not come."
                    : seen == record.Interval ? "its own real-time price."
                    : "the real-time price of the interval before."
                ),
            wasLate ? null : record.PriceSeen(seen).Cited,
            forecast ?? _decision
        );
        if (
            prices
                .Values()
                .Select((price, step) => (price.Value, At: record.Day.Interval(_index + step).Start))
                .Skip(1)
                .ToArray()
            is [_, .., _] later
        )
        {
            var (low, high, end) = (
                later.MinBy(one => one.Value),
                later.MaxBy(one => one.Value),
                later[^1].At + _site.Market.IntervalLength
            );
            yield return Line(
                "known",
                $"Up to {Clock(end)}, {(isTrue ? "the true prices" : "day-ahead prices")} ran from {Price(low.Value)} at {Clock(low.At)} to {Price(high.Value)} at {Clock(high.At)}.",
                [
                    .. record.PricesSeen.Where(one =>
                        !isTrue
                        && one.Fact is DayAheadPricesPublished list
                        && list.Day >= record.Interval.Day
                        && list.KnownAt <= record.Interval.Start
                        && _site.Market.Day(list.Day).Start < end
                    ),
                    forecast ?? _decision,
                ]
            );
        }
    }

    private IEnumerable<ExplanationLine> Decision()
    {
        if (_decision?.Fact is not SetPointDecided decided)
        {
            yield return Line("set-point", "Dispatch has made no set-point for this interval.");
            yield break;
        }
        var (parts, step) = (new List<string>(), _index);
        foreach (var (steps, power) in decided.PlanKw.Take(MostPlanParts))
            parts.Add($"{Doing(power)} until {Clock(record.Day.Interval(step += steps).Start)}");
        if (_site.Battery is not null)
        {
            yield return Line(
                "plan",
                $"The plan was to {string.Join(", then ", parts)}{(decided.PlanKw.Length > MostPlanParts ? ", and so on" : "")}. Only its first interval is carried out.",
                _decision
            );
        }

        var worth = default(EnergyWorth);
        if (Curve is not null)
        {
            yield return Curve.Worth();
        }
        else if (
            decided.State is null
            && _site.BatteryInUse is not null
            && _telemetry?.Fact is TelemetryNoted telemetry
            && !decided.PriceUsdPerMwh.IsEmpty
        )
        {
            var before = new DispatchDay().FoldAll(
                record.Dispatch.Facts.TakeWhile(fact => !ReferenceEquals(fact, decided))
            );
            worth = new Dispatcher(
                _site.Limited(telemetry.Control?.BatteryLimitKw),
                record.Day,
                before.Errors ?? [],
                before.Award ?? []
            ).Worth(
                telemetry.StoredKwh.ToDouble(),
                decided.NetLoadKw.Unpack(),
                decided.PriceUsdPerMwh.Unpack(),
                Planners.For(Solver.Exact)
            );
            yield return Line(
                "worth",
                (
                    worth is { Next: { } next, ChargeBelow: { } below }
                        ? $"To the rest of the horizon, more stored energy was worth {Price((decimal)next)}, so after losses charging paid below {Price((decimal)below)}. "
                        : "There was no room for more stored energy. "
                )
                    + (
                        worth is { Last: { } last, DischargeAbove: { } above }
                            ? $"The energy held was worth {Price((decimal)last)}, so after losses and wear discharging paid above {Price((decimal)above)}."
                            : "There was none above the reserve to discharge."
                    ),
                _telemetry,
                _decision
            );
        }
        yield return Line(
            "set-point",
            $"The set-point was to {Doing(decided.SetPointKw)}, because {Why(decided, worth)}."
                + (
                    decided.ShortfallKw.Value > 0
                        ? $" Even so, the interval was planned {Kw(decided.ShortfallKw)} beyond a grid limit."
                        : ""
                )
                + (
                    decided.Fallback?.Action == FallbackAction.RecedingHorizon
                        ? " There was no price model, so the receding horizon stood in."
                        : ""
                )
                + $" The algorithm was {decided.Algorithm}."
                + string.Concat(
                    Actions()
                        .Select(one =>
                            one.Fact is OperatorActed acted
                                ? $" {acted.By} asked for {acted.Action.Name()}: {acted.Reason.TrimEnd('.')}."
                                : ""
                        )
                ),
            [_decision, .. Actions()]
        );
    }

    // The operator's actions that held as the interval began.
    private IEnumerable<Cited> Actions()
    {
        var before = record
            .Operated.Of<OperatorActed>(one => one.KnownAt <= (_telemetry?.Fact as TelemetryNoted)?.KnownAt)
            .ToArray();
        var inForce = before
            .Aggregate(new Controls(), (controls, one) => controls.With((OperatorActed)one.Fact))
            .InForce(record.Interval.Start)
            .Where(one => one.Action != OperatorAction.RequireApproval);
        return before.Where(one => inForce.Contains(one.Fact));
    }

    private string Why(SetPointDecided decided, EnergyWorth worth)
    {
        if (decided.Fallback is { Action: not (FallbackAction.NoMargin or FallbackAction.RecedingHorizon) } fallback)
        {
            return fallback.Cause switch
            {
                FallbackCause.StaleTelemetry =>
                    "there was no fresh telemetry, and a battery that cannot be seen is left idle",
                FallbackCause.NoAward => "there was no award whose schedule it could follow",
                _ => (
                    decided.Failure is null
                        ? "the forecast was late"
                        : $"planning failed ({decided.Failure.TrimEnd('.')})"
                )
                    + (
                        decided.CarriedFrom is { } from
                            ? $", and the plan of {Clock(from)} was carried on"
                            : ", and no earlier plan reached this far"
                    ),
            };
        }
        var control = (_telemetry?.Fact as TelemetryNoted)?.Control;
        if (control?.SetPointKw is { } manual)
        {
            return manual.Value == 0
                ? "an operator held the site, or had set it to idle"
                : $"an operator had set it to {Doing(manual)}, and it followed as far as its rating and reserves allowed";
        }

        if (control?.BatteryLimitKw?.Value == 0)
            return "an operator had taken the battery out";
        if (_site.Limited(control?.BatteryLimitKw).BatteryInUse is not { } battery)
            return _site.Battery is null ? "the site has no battery" : "the strategy leaves the battery idle";
        if (_site.Method.Strategy == Strategy.DayAheadSchedule)
            return "the strategy follows the schedule behind the bid, as far as the reserves and grid limits allow, whatever the real-time price";

        if (decided.State is not null)
            return Curve?.Why ?? "of a price model that is not on record";

        const double tie = 0.005;
        var (price, kw) = (decided.PriceUsdPerMwh[0].Value, decided.SetPointKw.Value);
        var (margin, verb) =
            kw > 0
                ? (worth.ChargeBelow - price.ToDouble(), "below the price at which charging paid")
                : (price.ToDouble() - worth.DischargeAbove, "above the price at which discharging paid");
        if (kw == 0)
        {
            return worth.ChargeBelow - price.ToDouble() > tie || margin > tie
                ? "a grid limit left it no room to move"
                : $"at {Price(price.Value)} neither charging nor discharging paid better than waiting";
        }
        return !(margin > -tie)
            ? $"it had to, to {(_site.Grid is null ? "" : "keep to a grid limit or ")}return within its reserves, although {Price(price.Value)} did not pay"
            : $"{Price(price.Value)} was {(margin > tie ? "" : "at or ")}{verb}. "
                + (
                    Math.Abs(kw) >= battery.PowerKw.Value - 0.001m
                        ? $"That is its full power{(control is null ? "" : ", as an operator had derated it")}"
                        : $"More would not have paid, or would have crossed a reserve{(_site.Grid is null ? "" : " or a grid limit")}"
                );
    }

    private IEnumerable<ExplanationLine> Outcome()
    {
        if (_ended?.Fact is not IntervalEnded ended)
        {
            yield return Line("outcome", "The interval's end is not on record.");
            yield break;
        }
        var sent = record
            .Gateway.Of<SetPointSent>(one => one.Interval == _index)
            .Concat(record.Gateway.Of<SetPointExpired>(one => one.Interval == _index))
            .LastOrDefault();
        var meter = ended.Power.NetLoadKw + ended.BatteryKw;
        yield return Line(
            "outcome",
            (ended.Fallback is null ? "" : "No set-point reached the battery in time. ")
                + (
                    _site.Battery is null
                        ? ""
                        : $"The battery {(ended.BatteryKw.Value == 0 ? "stood idle" : Doing(ended.BatteryKw).Replace("charge", "charged"))}, and ended at {ended.StoredKwh.Value:#,0.#} kWh. "
                )
                + $"With a net load of {ended.Power.NetLoadKw.Value:#,0.#} kW, the site {(meter.Value < 0 ? "fed in" : "drew")} {Kw(meter)}.",
            sent,
            _ended
        );
    }

    private IEnumerable<ExplanationLine> Money()
    {
        if (AccountHistory.PricesOf(record.Account.Facts) is null)
            yield break;
        var (statement, facts) = new AccountHistory([.. record.Account.Facts], [.. record.PricesSettled.Facts]).At(
            Instant.MaxValue
        );
        var line = facts.Lines().ElementAt(_index);
        var (dayAhead, realTime, reading) = (
            Source(record.PricesSettled, SettlementFact.DayAheadPrice, Hour),
            Source(record.PricesSettled, SettlementFact.RealTimePrice, _index),
            Source(record.Account, SettlementFact.MeterReading, _index)
        );
        yield return Line(
            "money",
            line is { ClearedKw: { } cleared, DayAheadPrice: { } price }
                ? $"Day-ahead, {cleared:#,0.#} kW at {Price(price)} {Billed(line.DayAheadUsd)} in this interval."
                : "The award or the day-ahead price is missing.",
            record.Account.Of<AwardPublished>().FirstOrDefault(),
            dayAhead
        );
        yield return Line(
            "money",
            line is { ClearedKw: { } bought, MeteredKw: { } metered, RealTimePrice: { } spot }
                ? $"In real time, the {facts.Metered[_index]!.Value.Status.Name()} reading of {metered:#,0.#} kW was {Kw(new(metered - bought))} {(metered < bought ? "under" : "over")} the award, "
                    + $"which at the {facts.Prices.RealTime[_index]!.Value.Status.Name()} price of {Price(spot)} {Billed(line.RealTimeUsd)}."
                : "The award, the reading or the real-time price is missing, so the real-time amount is not known.",
            reading,
            realTime
        );
        if (_ended?.Fact is IntervalEnded { BatteryKw.Value: not 0 and var kw } && line.RealTimePrice is { } paid)
        {
            var wear = TwoSettlement.Cost(
                Math.Max(0, -kw) * (_site.Battery?.WearUsdPerMwh.Value ?? 0),
                record.Day.RealTimeMinutes
            );
            var cost = TwoSettlement.Cost(paid * kw, record.Day.RealTimeMinutes);
            yield return Line(
                "money",
                $"Against an idle battery, the set-point {(cost.Value < 0 ? "earned" : "cost")} {new Usd(Math.Abs(cost.Value)).Dollars()}"
                    + (
                        wear.Value > 0 ? $", before {wear.Dollars()} of wear."
                        : kw > 0 ? ", for energy to use later."
                        : "."
                    ),
                _ended,
                realTime
            );
        }
        yield return Line(
            "money",
            (
                statement.Version > 0
                    ? $"Version {statement.Version} of the day's statement is {statement.Status.Name()}, and"
                    : "The day has no statement yet. What is known of it"
            ) + $" comes to {(statement.DayAheadUsd + statement.RealTimeUsd).Dollars()}.",
            record.Account.Of<DaySettled>().LastOrDefault()
        );

        Cited? Source(RecordedStream stream, SettlementFact fact, int index) =>
            facts.Of(fact).ElementAt(index) is not { } standing
                ? null
                : stream.Events.FirstOrDefault(one =>
                    GivenFigures.Of(one.Fact) is { } given
                    && given.Fact == fact
                    && given.Figures.Contains((index, standing))
                );
    }
}
