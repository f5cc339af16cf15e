using System.Text.Json.Nodes;
using Kilobid.Backtesting.Signals;
using Kilobid.Output;

namespace Kilobid.Backtesting.Reports;

/// <summary>What a regulation signal asked of the battery, and how closely it followed.</summary>
/// <param name="Hours">Each of the period.</param>
internal sealed record SignalView(RegulationSignal Signal, IReadOnlyList<Following> Hours)
{
    private Following Sum { get; } = Hours.Aggregate(default(Following), (sum, hour) => sum + hour);

    private double[] Scores { get; } = [.. Hours.Select(hour => hour.Precision).OfType<double>()];

    public Sheet Energy =>
        Sheet.Of<(string Name, Calls Calls)>(
            [("up", Sum.Up), ("down", Sum.Down)],
            new("direction", "The signal's calls", way => way.Name),
            new("calledKwh", "Called kWh", way => Round(way.Calls.CalledKwh, 3), 0),
            new("deliveredKwh", "Delivered kWh", way => Round(way.Calls.CalledKwh - way.Calls.MissedKwh, 3), 0),
            new("deployedShare", "Deployed share", way => Round(way.Calls.CalledKwh / way.Calls.HeldKwh, 4), 3)
        );

    public IEnumerable<string> Notes
    {
        get
        {
            yield return $"The signal's mileage is {Signal.MileagePerHour:N1} an hour, which came to "
                + $"{Sum.MileageKw / 1000:N1} MW on the awards.";
            yield return Scores.Length == 0
                ? "No award was called on."
                : $"Precision was {Scores.Average():0.0000} over the {Scores.Length:N0} hours with a call, and "
                    + $"{Scores.Min():0.0000} in the worst. The battery strayed by {Sum.ErrorKwh:N0} kWh in all.";
            yield return "Bids, set-points and the bound still assume the site's deployed shares.";
            if (Signal.RepeatNote is { } note)
                yield return note;
        }
    }

    public JsonObject ToJson() =>
        new()
        {
            ["repeated"] = Signal.IsRepeated,
            ["tickSeconds"] = Signal.TickSeconds,
            ["mileagePerHour"] = Round(Signal.MileagePerHour, 3),
            ["mileageKw"] = Round(Sum.MileageKw, 3),
            ["calls"] = Energy.ToJson(),
            ["errorKwh"] = Round(Sum.ErrorKwh, 3),
            ["hoursCalled"] = Scores.Length,
            ["precision"] = Scores.Length > 0 ? Round(Scores.Average(), 4) : null,
            ["worstHourPrecision"] = Scores.Length > 0 ? Round(Scores.Min(), 4) : null,
        };

    // A share of nothing is null.
    private static decimal? Round(double value, int decimals) =>
        double.IsNaN(value) ? null : decimal.Round((decimal)value, decimals).Plain();
}
