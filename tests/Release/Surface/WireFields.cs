using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Kilobid.Tests.Release;

/// <summary>The JSON form of whatever has a wire name. No C# name has a part in it.</summary>
internal static class WireFields
{
    private static readonly JsonSerializerOptions Options = CreateOptions();

    // A converter does not say what it reads, so it is tried on these, in order.
    private static readonly (string Kind, string Json)[] Samples =
    [
        ("any", """{"synthetic": []}"""),
        ("boolean", "true"),
        ("number", "1.5"),
        ("integer", "1"),
        ("string", "\"?\""),
        ("date", "\"2025-07-01\""),
        ("instant", "\"2025-07-01T00:00:00Z\""),
        ("time", "\"10:30:00\""),
        ("zone", "\"America/New_York\""),
        ("guid", "\"019b3a52-7c00-7d3e-9a41-5f0c2e6b8d17\""),
    ];

    /// <summary>Where several types have one name, it is enough that one of them has the released form.</summary>
    public static IEnumerable<Field> OfEveryAssembly(Field[] released) =>
        (
            from file in Directory.GetFiles(AppContext.BaseDirectory, "*.dll").Select(Path.GetFileNameWithoutExtension)
            where file!.StartsWith("kilobid", StringComparison.OrdinalIgnoreCase) && file != "Kilobid.Tests"
            from type in Assembly.Load(file!).GetTypes()
            from name in type.GetCustomAttributes<WireNameAttribute>(inherit: false)
            group Of(name.Name, type).ToArray() by name.Name
        ).SelectMany(forms =>
        {
            var old = Array.FindAll(released, field => field.Path.Split(Field.Separator)[0] == forms.Key);
            return forms.OrderBy(form => Compatibility.Breaks(old, form).Count()).First();
        });

    public static IEnumerable<Field> Of(string wireName, Type type)
    {
        // What a wrapper wraps has a wire name of its own, and is not entered here.
        var wrapped = Array.ConvertAll(type.GetGenericArguments(), parameter =>
            parameter.GetGenericParameterConstraints().FirstOrDefault(typeof(object))
        );
        return Walk(wireName, wrapped is [] ? type : type.MakeGenericType(wrapped), false, false, [.. wrapped]);
    }

    private static IEnumerable<Field> Walk(
        string path,
        Type declared,
        bool nullable,
        bool required,
        ImmutableHashSet<Type> entered
    )
    {
        var type = Nullable.GetUnderlyingType(declared) ?? declared;
        var info = Options.GetTypeInfo(type);
        var kind = KindOf(info);
        yield return new(Flow.In, path, nullable || type != declared ? [kind, "null"] : [kind])
        {
            Required = required,
            Values = type.IsEnum ? [.. Enum.GetValues(type).Cast<object>().Select(Spell)] : [],
        };
        if (entered.Contains(type))
            yield break;

        var inside = entered.Add(type);
        var children = info.Kind switch
        {
            JsonTypeInfoKind.Object => info
                .Properties.Where(property => property.Get is not null)
                .SelectMany(property =>
                    Walk(
                        Field.Join(path, property.Name),
                        property.PropertyType,
                        property.IsGetNullable,
                        property.IsRequired,
                        inside
                    )
                ),
            JsonTypeInfoKind.None => type.GenericTypeArguments.SelectMany(
                (argument, i) => Walk(Field.Join(path, $"<{i}>"), argument, false, false, inside)
            ),
            _ => Walk(Field.Join(path, "[]"), info.ElementType!, false, false, inside),
        };
        foreach (var child in children)
            yield return child;
    }

    private static string KindOf(JsonTypeInfo info) =>
        info.Kind switch
        {
            JsonTypeInfoKind.Object => "object",
            JsonTypeInfoKind.Enumerable => "array",
            JsonTypeInfoKind.Dictionary => "map",
            _ when info.Type.IsEnum => "string",
            _ => Samples.FirstOrDefault(sample => Reads(info, sample.Json)).Kind ?? "custom",
        };

    private static bool Reads(JsonTypeInfo info, string json) =>
        Record.Exception(() => JsonSerializer.Deserialize(json, info)) is null;

    private static string Spell(object choice) => $"{JsonSerializer.SerializeToElement(choice, Options)}";

    private static JsonSerializerOptions CreateOptions()
    {
        var options = ContractJson.CreateOptions();
        options.MakeReadOnly(populateMissingResolver: true);
        return options;
    }
}
