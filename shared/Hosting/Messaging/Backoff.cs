namespace Kilobid.Hosting;

public static class Backoff
{
    /// <summary>50 ms, doubling with each failure up to 2 s.</summary>
    public static TimeSpan After(int failures) =>
        TimeSpan.FromMilliseconds(Math.Min(2000, 25 << Math.Clamp(failures, 1, 7)));
}
