namespace Kilobid.Backtesting.Scoring;

/// <summary>How well one series was forecast, beside persistence, added up hour by hour.</summary>
internal sealed class Score
{
    private readonly double[] _under = new double[Quantiles.Levels.Length];
    private double _error;
    private double _persistenceError;
    private double _pinball;
    private double _persistencePinball;
    private int _hours;
    private int _hoursWithQuantiles;

    /// <summary>The mean absolute error.</summary>
    public double Mae => _error / _hours;

    public double PersistenceMae => _persistenceError / _hours;

    /// <summary>Null if persistence made no error.</summary>
    public double? Ratio => _persistenceError > 0 ? _error / _persistenceError : null;

    /// <summary>The mean over hours and levels. A forecast with no quantiles has one value at every level.</summary>
    public double Pinball => _pinball / _hours;

    public double PersistencePinball => _persistencePinball / _hours;

    /// <summary>By level, the share of hours at or under that quantile; null if no hour had quantiles.</summary>
    public double[]? Coverage =>
        _hoursWithQuantiles > 0 ? Array.ConvertAll(_under, count => count / _hoursWithQuantiles) : null;

    public void Add(double actual, Guess forecast, Guess persistence)
    {
        _hours++;
        _error += Math.Abs(actual - forecast.Value);
        _persistenceError += Math.Abs(actual - persistence.Value);
        _pinball += forecast.Pinball(actual);
        _persistencePinball += persistence.Pinball(actual);
        if (forecast.ByLevel is not { } quantiles)
            return;
        _hoursWithQuantiles++;
        for (var level = 0; level < _under.Length; level++)
            _under[level] += actual <= quantiles[level] ? 1 : 0;
    }
}

/// <summary>One hour's forecast, with its quantiles if it has any.</summary>
internal readonly record struct Guess(double Value, double[]? ByLevel = null)
{
    /// <summary>The mean over the levels p of max(p e, (p − 1) e), where e is actual less quantile.</summary>
    public double Pinball(double actual)
    {
        var sum = 0.0;
        foreach (var (i, level) in Quantiles.Levels.Index())
        {
            var error = actual - (ByLevel?[i] ?? Value);
            sum += Math.Max(level * error, (level - 1) * error);
        }

        return sum / Quantiles.Levels.Length;
    }
}
