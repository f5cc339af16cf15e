namespace Kilobid.Forecasting.Decisions;

/// <summary>A day's gaps between the real-time and the day-ahead price, by interval. NaN where a price is missing.</summary>
internal sealed class GapDay
{
    public GapDay(PastDay day, PriceShape shape)
    {
        Shape = shape;
        (Gaps, Squashed) = (new float[Shape.Intervals], new float[Shape.Intervals]);
        Classes = new byte[Shape.Intervals * PriceShape.Adjustments];
        for (var i = 0; i < Gaps.Length; i++)
        {
            var gap = Shape.Gap(i, day.RealTimePrice(i));
            (Gaps[i], Squashed[i]) = ((float)gap, (float)PriceShape.Squash(gap));
            Shape.Classify(i, Classes.AsSpan(i * PriceShape.Adjustments));
        }
    }

    public PriceShape Shape { get; }

    public float[] Gaps { get; }

    public float[] Squashed { get; }

    /// <summary>By interval and adjustment. That of the level is left open, as it depends on the model.</summary>
    public byte[] Classes { get; }
}
