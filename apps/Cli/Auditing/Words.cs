using Kilobid.Cli.Output;
using Kilobid.Hosting.Audit;

namespace Kilobid.Cli.Auditing;

internal sealed record ExplanationLine(string Topic, string Text, Cited[] Events);

/// <summary>How an explanation says power and prices.</summary>
internal static class Words
{
    public static ExplanationLine Line(string topic, string text, params IEnumerable<Cited?> events) =>
        new(topic, text, [.. events.OfType<Cited>()]);

    public static string Kw(Kilowatts power) => $"{Math.Abs(power.Value):#,0.#} kW";

    public static string Price(decimal price) => $"{BacktestView.Dollars(new(price))}/MWh";

    public static string Doing(Kilowatts power) =>
        power.Value == 0 ? "idle" : $"{(power.Value > 0 ? "charge" : "discharge")} at {Kw(power)}";
}
