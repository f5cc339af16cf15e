using static Kilobid.Optimization.WorthCurve;

namespace Kilobid.Optimization;

/// <summary>
/// Solves the storage program exactly, with no solver. A pass backward finds the levels of stored energy up to which
/// each stage's prices are worth paying; a pass forward moves towards them. It allocates nothing once it has seen a
/// program of the same length.
/// </summary>
internal sealed class ExactPlanner : IPlanner
{
    private readonly Stages _stages = new();
    private readonly WorthCurve _curve = new();
    private Choice[] _choices = [];

    public PlanOutcome Solve(in StorageProgram program, Span<double> planKw)
    {
        var stages = _stages.Lay(program, merge: true);
        if (_choices.Length < program.Prices.Length)
            _choices = new Choice[program.Prices.Length];
        LookBack(program.Battery, stages);
        return new(GoForward(program.Battery, program.StartKwh, stages, planKw), _stages.MissedEndKwh);
    }

    private void LookBack(BatteryModel battery, ReadOnlySpan<Stage> stages)
    {
        _curve.Reset(stages[^1].FloorKwh, stages[^1].CeilingKwh);
        for (var i = stages.Length - 1; ; i--)
        {
            ref readonly var stage = ref stages[i];
            ref var choice = ref _choices[i];

            // From full discharge there are two ways up: discharge less, and charge more. At a negative price
            // charging is the cheaper, which is the printed program doing both at once.
            var hold = new Piece(battery.GainToRelease(stage.Price), stage.Steps * (stage.MostOut - stage.LeastOut));
            var buy = new Piece(battery.CostToStore(stage.Price), stage.Steps * (stage.MostIn - stage.LeastIn));
            choice.BuysFirst = buy.Worth < hold.Worth - Tolerance(hold.Worth);
            (choice.Cheap, choice.Dear) = choice.BuysFirst ? (buy, hold) : (hold, buy);
            choice.LeastChangeKwh = stage.Steps * (stage.LeastIn - stage.MostOut);
            (choice.CheapLevels, choice.DearLevels) = _curve.StepBack(choice.Cheap, choice.Dear, choice.LeastChangeKwh);
            if (i == 0)
                return;

            if (battery.Retention != 1)
                _curve.UndoSelfDischarge(battery.Retention);
            _curve.Trim(stages[i - 1].FloorKwh, stages[i - 1].CeilingKwh);
        }
    }

    private double GoForward(BatteryModel battery, double storedKwh, ReadOnlySpan<Stage> stages, Span<double> planKw)
    {
        var cost = 0.0;
        for (var i = 0; i < stages.Length; i++)
        {
            ref readonly var stage = ref stages[i];
            ref readonly var choice = ref _choices[i];
            var kept = storedKwh * battery.Retention;
            var bottom = kept + choice.LeastChangeKwh;
            var lowest = choice.Rise(bottom, choice.CheapLevels.LowestKwh, choice.DearLevels.LowestKwh);
            var highest = choice.Rise(bottom, choice.CheapLevels.HighestKwh, choice.DearLevels.HighestKwh);
            var rise = Fast.Clamp(-choice.LeastChangeKwh, lowest, highest);
            var change = choice.LeastChangeKwh + rise;
            storedKwh = kept + change;

            var cheapKwh = Fast.Min(rise, choice.Cheap.WidthKwh);
            var (bought, held, buyCost, holdCost) = choice.BuysFirst
                ? (cheapKwh, rise - cheapKwh, choice.Cheap.Worth, choice.Dear.Worth)
                : (rise - cheapKwh, cheapKwh, choice.Dear.Worth, choice.Cheap.Worth);
            cost +=
                (buyCost * ((stage.Steps * stage.LeastIn) + bought))
                - (holdCost * ((stage.Steps * stage.MostOut) - held));

            if (stage.Steps == 1)
                planKw[0] = battery.PowerFor(change);
            else
                Spread(battery, stage, choice.BuysFirst, change, planKw[..stage.Steps]);
            planKw = planKw[stage.Steps..];
        }

        return cost / 1000;
    }

    // The steps of a stage cost the same however they share its change, so long as all stay on one side of the bend
    // in their cost. The early ones stay nearest to idle.
    private static void Spread(BatteryModel battery, in Stage stage, bool buysFirst, double change, Span<double> planKw)
    {
        var bend = buysFirst ? stage.MostIn - stage.MostOut : 0;
        var (least, most) = change >= stage.Steps * bend ? (bend, stage.MostIn) : (-stage.MostOut, bend);
        var calm = Fast.Clamp(0, least, most);
        var rest = change - (stage.Steps * calm);
        var busy = rest > 0 ? most : least;
        var busySteps = busy == calm ? 0 : (int)Fast.Clamp(rest / (busy - calm), 0, stage.Steps - 1);
        var partial = stage.Steps - 1 - busySteps;

        var (calmKw, busyKw) = (battery.PowerFor(calm), battery.PowerFor(busy));
        for (var step = 0; step < planKw.Length; step++)
            planKw[step] = step < partial ? calmKw : busyKw;
        planKw[partial] = battery.PowerFor(calm + rest - (busySteps * (busy - calm)));
    }

    private struct Choice
    {
        public bool BuysFirst;
        public double LeastChangeKwh;
        public Piece Cheap;
        public Piece Dear;
        public Levels CheapLevels;
        public Levels DearLevels;

        /// <summary>How much of the two pieces it takes to climb from the bottom towards their levels.</summary>
        public readonly double Rise(double bottomKwh, double cheapLevelKwh, double dearLevelKwh) =>
            Fast.Clamp(cheapLevelKwh - bottomKwh, 0, Cheap.WidthKwh)
            + Fast.Clamp(dearLevelKwh - bottomKwh - Cheap.WidthKwh, 0, Dear.WidthKwh);
    }
}
