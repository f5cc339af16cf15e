using System.Text.Json;
using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>
/// A value that holds for several steps in a row; in JSON, <c>[steps, value]</c>. Forecasts and plans are mostly such
/// runs, which keeps them small.
/// </summary>
[JsonConverter(typeof(RunLengthConverter))]
public readonly record struct Stretch<T>(int Steps, T Value);

internal sealed class RunLengthConverter : JsonConverterFactory
{
    // A week and a day of one-minute intervals.
    private const int MostSteps = 8 * 24 * 60;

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
                && reader.GetInt32() is >= 1 and <= MostSteps and var steps
                && reader.Read()
                && inner.Read(ref reader, typeof(T), options) is var value
                && reader.Read()
                && reader.TokenType == JsonTokenType.EndArray
            )
            {
                return new(steps, value);
            }

            throw new JsonException($"A run is [steps, value], with 1 to {MostSteps} steps.");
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
