using Google.OrTools.LinearSolver;
using Kilobid.Markets;

namespace Kilobid.Optimization;

/// <summary>An award of each product for each hour, paid its price, and the power and energy that it needs.</summary>
/// <remarks>
/// The program's battery power is the set-point b with what awards deploy, so b is that power less the deployment.
/// </remarks>
internal sealed class AncillaryRows(KnownPeriod period) : IBoundRows
{
    // A battery qualifies for no more of a product than its rating, though it could swing from one end to the other.
    private readonly double _mostKw = period.Site.Battery!.RatingKw.ToDouble();

    public void AddTo(MonthProgram program)
    {
        var (model, battery) = (program.Model, period.Battery!);
        model.UsePrimal(); // It takes two thirds of the time with these rows.
        foreach (var hour in program.Steps.GroupBy(step => step.First / period.Site.Market.IntervalsPerHour))
        {
            (Variable Kw, Obligation PerKw)[] awards =
            [
                .. from one in period.Site.Products.Index()
                let price = program.Known.AncillaryPrices[one.Index][hour.Key]
                where price is not null
                select (model.Variable(0, _mostKw, -price.Value / 1000), Obligation.Of(one.Item, 1)),
            ];
            if (awards.Length == 0)
                continue;
            Term[] Sum(Func<Obligation, double> factor) =>
                [.. awards.Select(award => new Term(award.Kw, factor(award.PerKw))).Where(term => term.Factor != 0)];
            var (upKw, downKw) = (Sum(one => -one.UpKw - one.DeployedKw), Sum(one => one.DownKw - one.DeployedKw));
            foreach (var step in hour)
            {
                Keep(step.Meter[..2], upKw, downKw, program.Known.Limits[step.First].PowerKw);
                if (step.RoomKw is { } room)
                    Keep(step.Meter, upKw, downKw, room);
            }

            var (upKwh, downKwh) = (
                Sum(one => -one.UpKwh / battery.DischargeEfficiency),
                Sum(one => one.DownKwh * battery.ChargeEfficiency)
            );
            foreach (var kwh in hour.Select(step => step.EndKwh!).Prepend(hour.First().StartKwh!))
            {
                Limits range = new(Math.Min(kwh.Lb(), battery.FloorKwh), Math.Max(kwh.Ub(), battery.CeilingKwh));
                Keep([new(kwh)], upKwh, downKwh, range);
            }
        }

        // The limits hold both when every award is called up and when every award is called down.
        void Keep(List<Term> level, Term[] up, Term[] down, Limits range)
        {
            if (up.Length > 0)
                model.Row(range.Least, Model.Infinity, [.. level, .. up]);
            if (down.Length > 0)
                model.Row(-Model.Infinity, range.Most, [.. level, .. down]);
        }
    }
}
