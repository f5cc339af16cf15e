namespace Kilobid.Forecasting.Decisions;

/// <summary>The mean and the sample standard deviation of values that come one by one, or in groups.</summary>
internal struct Moments
{
    private int _count;
    private double _sum;
    private double _squares;

    public readonly double Mean => _count == 0 ? 0 : _sum / _count;

    /// <summary>Zero until there are two values.</summary>
    public readonly double Deviation =>
        _count < 2 ? 0 : Math.Sqrt(Math.Max(0, _squares - (_sum * Mean)) / (_count - 1));

    public void Add(double value) => (_count, _sum, _squares) = (_count + 1, _sum + value, _squares + (value * value));

    public void AddGroup(int count, double mean, double deviation)
    {
        _count += count;
        _sum += count * mean;
        _squares += ((count - 1) * deviation * deviation) + (count * mean * mean);
    }

    public readonly ForecastError ToError() => new(Kilowatts.Round(Mean), Kilowatts.Round(Deviation));
}
