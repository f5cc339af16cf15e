namespace Kilobid.Domain;

/// <summary>Run-length encoding of forecasts and plans.</summary>
public static class RunLengths
{
    public static ImmutableArray<Stretch<T>> Pack<T>(IEnumerable<T> values)
        where T : struct, IEquatable<T>
    {
        var runs = ImmutableArray.CreateBuilder<Stretch<T>>();
        foreach (var value in values)
            Add(runs, value);
        return runs.ToImmutable();
    }

    /// <param name="series">What the values are, for the error.</param>
    /// <exception cref="InputException">A value is not finite.</exception>
    public static ImmutableArray<Stretch<T>> Pack<T>(
        string series,
        Instant start,
        Duration step,
        ReadOnlySpan<double> values,
        Func<double, T> toUnit
    )
        where T : struct, IEquatable<T>
    {
        var runs = ImmutableArray.CreateBuilder<Stretch<T>>();
        for (var i = 0; i < values.Length; i++)
        {
            if (!double.IsFinite(values[i]))
            {
                throw new InputException(
                    $"The {series} for {(start + (step * i)).Text()} is {values[i]}. Give a finite number."
                );
            }

            Add(runs, toUnit(values[i]));
        }

        return runs.ToImmutable();
    }

    public static int Steps<T>(this ImmutableArray<Stretch<T>> runs) => runs.Sum(run => run.Steps);

    public static IEnumerable<T> Values<T>(this ImmutableArray<Stretch<T>> runs) =>
        runs.SelectMany(run => Enumerable.Repeat(run.Value, run.Steps));

    public static double[] Unpack<T>(this ImmutableArray<Stretch<T>> runs)
        where T : struct, IUnit<T>
    {
        var values = new double[runs.Steps()];
        var next = 0;
        foreach (var (steps, value) in runs)
        {
            Array.Fill(values, (double)value.Value, next, steps);
            next += steps;
        }

        return values;
    }

    private static void Add<T>(ImmutableArray<Stretch<T>>.Builder runs, T value)
        where T : struct, IEquatable<T>
    {
        if (runs.Count > 0 && runs[^1].Value.Equals(value))
            runs[^1] = new(runs[^1].Steps + 1, value);
        else
            runs.Add(new(1, value));
    }
}
