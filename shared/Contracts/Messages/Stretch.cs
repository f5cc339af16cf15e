using System.Text.Json;
using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>
/// A value that holds for several steps in a row; in JSON, <c>[steps, value]</c>. Forecasts and plans are mostly such
/// stretches, which keeps them small.
/// </summary>
[JsonConverter(typeof(StretchConverter))]
public readonly record struct Stretch<T>(int Steps, T Value);

internal static class Stretches
{
    /// <summary>A week and a day of one-minute intervals.</summary>
    public const int MostSteps = 8 * 24 * 60;

    public static ImmutableArray<Stretch<T>> Pack<T>(IEnumerable<T> values)
        where T : struct, IEquatable<T>
    {
        var stretches = ImmutableArray.CreateBuilder<Stretch<T>>();
        foreach (var value in values)
            Add(stretches, value);
        return stretches.ToImmutable();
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
        var stretches = ImmutableArray.CreateBuilder<Stretch<T>>();
        for (var i = 0; i < values.Length; i++)
        {
            if (!double.IsFinite(values[i]))
            {
                throw new InputException(
                    $"The {series} for {(start + (step * i)).Text()} is {values[i]}. Give a finite number."
                );
            }

            Add(stretches, toUnit(values[i]));
        }

        return stretches.ToImmutable();
    }

    public static int Steps<T>(this ImmutableArray<Stretch<T>> stretches) => stretches.Sum(stretch => stretch.Steps);

    public static IEnumerable<T> Values<T>(this ImmutableArray<Stretch<T>> stretches) =>
        stretches.SelectMany(stretch => Enumerable.Repeat(stretch.Value, stretch.Steps));

    public static double[] Unpack<T>(this ImmutableArray<Stretch<T>> stretches)
        where T : struct, IUnit<T>
    {
        var values = new double[stretches.Steps()];
        var next = 0;
        foreach (var (steps, value) in stretches)
        {
            Array.Fill(values, (double)value.Value, next, steps);
            next += steps;
        }

        return values;
    }

    private static void Add<T>(ImmutableArray<Stretch<T>>.Builder stretches, T value)
        where T : struct, IEquatable<T>
    {
        if (stretches.Count > 0 && stretches[^1].Value.Equals(value))
            stretches[^1] = new(stretches[^1].Steps + 1, value);
        else
            stretches.Add(new(1, value));
    }
}

internal sealed class StretchConverter : JsonConverterFactory
{
    public override bool CanConvert(Type typeToConvert) => true;

    public override JsonConverter? CreateConverter(Type typeToConvert, JsonSerializerOptions options) =>
        (JsonConverter?)
            Activator.CreateInstance(
                typeof(Pair<>).MakeGenericType(typeToConvert.GenericTypeArguments),
                options.GetConverter(typeToConvert.GenericTypeArguments[0])
            );

    private sealed class Pair<T>(JsonConverter<T> inner) : JsonConverter<Stretch<T>>
        where T : struct
    {
        public override Stretch<T> Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            if (
                reader.TokenType == JsonTokenType.StartArray
                && reader.Read()
                && reader.GetInt32() is >= 1 and <= Stretches.MostSteps and var steps
                && reader.Read()
                && inner.Read(ref reader, typeof(T), options) is var value
                && reader.Read()
                && reader.TokenType == JsonTokenType.EndArray
            )
            {
                return new(steps, value);
            }

            throw new JsonException($"A stretch is [steps, value], with 1 to {Stretches.MostSteps} steps.");
        }

        public override void Write(Utf8JsonWriter writer, Stretch<T> value, JsonSerializerOptions options)
        {
            writer.WriteStartArray();
            writer.WriteNumberValue(value.Steps);
            inner.Write(writer, value.Value, options);
            writer.WriteEndArray();
        }
    }
}
