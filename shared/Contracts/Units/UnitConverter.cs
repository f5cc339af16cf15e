using System.Text.Json;
using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>A quantity in one unit.</summary>
public interface IUnit<TSelf>
    where TSelf : struct, IUnit<TSelf>
{
    decimal Value { get; }

    static abstract TSelf Create(decimal value);
}

/// <summary>A quantity is a bare JSON number; the field's name carries the unit.</summary>
internal sealed class UnitConverter<T> : JsonConverter<T>
    where T : struct, IUnit<T>
{
    public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        T.Create(reader.GetDecimal());

    // The division drops the zeros after the last significant decimal.
    public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
        writer.WriteNumberValue(value.Value / 1.0000000000000000000000000000m);
}
