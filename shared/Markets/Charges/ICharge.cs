namespace Kilobid.Markets;

/// <summary>One line of a statement, as a pure function of the day's quantities and prices.</summary>
public interface ICharge
{
    /// <summary>It is stored, and it names the line's column: <c>real-time</c> gives <c>realTimeUsd</c>.</summary>
    string Name { get; }

    /// <summary>A site that it does not apply to has no such line.</summary>
    bool AppliesTo(TradedDay day) => true;

    /// <summary>Itself where it applies, unless it has a line for each of several things.</summary>
    IEnumerable<ICharge> LinesOf(TradedDay day) => AppliesTo(day) ? [this] : [];

    /// <summary>The cost while an interval runs, in USD an hour; null if something that it needs is not known.</summary>
    decimal? UsdPerHour(TradedDay day, int interval);
}
