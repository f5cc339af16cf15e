using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;

namespace Kilobid.Operations.Api;

/// <summary>Describes the types that have converters of their own, which the schema generator cannot read.</summary>
internal static class ContractSchemas
{
    public static IServiceCollection AddContractSchemas(this IServiceCollection services) =>
        services
            .Configure<OpenApiOptions>("v1", api => api.AddSchemaTransformer(FillAsync).CreateSchemaReferenceId = Name)
            .ConfigureHttpJsonOptions(json =>
                json.SerializerOptions.TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { UseSetters } }
            );

    // The generator fails on a parameter such as "UsdPerMwh Wear = default", so it must not see that constructor.
    private static void UseSetters(JsonTypeInfo info)
    {
        var structs = info.Properties.Where(one => one is { PropertyType.IsValueType: true, IsGetNullable: false });
        if (structs.Any(one => one.AssociatedParameter is { HasDefaultValue: true, DefaultValue: null }))
        {
            var constructor = (ConstructorInfo)info.ConstructorAttributeProvider!;
            var values = Array.ConvertAll(constructor.GetParameters(), one => one.IsOptional ? one.DefaultValue : null);
            info.CreateObject = () => constructor.Invoke(values);
        }
    }

    // Null for a schema that is written in place.
    private static string? Name(JsonTypeInfo info) =>
        (Nullable.GetUnderlyingType(info.Type) ?? info.Type) is var type
        && (type.IsEnum || info.Options.GetTypeInfo(type).Kind == JsonTypeInfoKind.Object)
            ? type.GenericTypeArguments.FirstOrDefault()?.Name + type.Name.Split('`')[0]
            : null;

    private static async Task FillAsync(
        OpenApiSchema schema,
        OpenApiSchemaTransformerContext context,
        CancellationToken cancel
    )
    {
        // Generated clients would take a field with a default for required, and refuse a reply that gains a field.
        (schema.Default, schema.AdditionalPropertiesAllowed) = (null, true);
        schema.Enum = schema.Enum?.OfType<JsonNode>().ToList();

        var parameter = context.ParameterDescription is { Source.Id: "Path" or "Query" } one ? one.Type : null;
        var declared = parameter ?? context.JsonTypeInfo.Type;
        var type = Nullable.GetUnderlyingType(declared) ?? declared;
        var orNull = parameter is null && (type != declared || context.JsonPropertyInfo?.IsGetNullable == true);
        var info = context.JsonTypeInfo.Options.GetTypeInfo(type);
        if (type == typeof(Instant) || type == typeof(IsoInstant))
            Is(JsonSchemaType.String, "date-time");
        else if (type == typeof(LocalDate) || type == typeof(IsoDay))
            Is(JsonSchemaType.String, "date");
        else if (type == typeof(LocalTime) || type == typeof(DateTimeZone))
            Is(JsonSchemaType.String).Examples = [type == typeof(LocalTime) ? "10:30:00" : "America/New_York"];
        else if (type == typeof(JsonElement))
            Is(JsonSchemaType.Object);
        else if (type.GetInterface(typeof(IUnit<>).Name) is not null)
            Is(JsonSchemaType.Number);
        else if (type.Name == typeof(Stretch<>).Name)
            await FillRunAsync(Is(JsonSchemaType.Array), type.GenericTypeArguments[0], context, cancel);

        // The generator leaves out items that have a converter, and does not pass through a Nullable<T> to T's parts.
        else if (info.Kind == JsonTypeInfoKind.Enumerable && schema.Type?.HasFlag(JsonSchemaType.Array) == true)
            schema.Items = await context.GetOrCreateSchemaAsync(info.ElementType!, null, cancel);
        else if (info.Kind == JsonTypeInfoKind.Object && type != declared)
            schema.Properties = (await context.GetOrCreateSchemaAsync(type, null, cancel)).Properties;

        OpenApiSchema Is(JsonSchemaType kind, string? format = null)
        {
            (schema.Type, schema.Format) = (orNull ? kind | JsonSchemaType.Null : kind, format);
            return schema;
        }
    }

    private static async Task FillRunAsync(
        OpenApiSchema run,
        Type type,
        OpenApiSchemaTransformerContext context,
        CancellationToken cancel
    )
    {
        IOpenApiSchema value = await context.GetOrCreateSchemaAsync(type, null, cancel);
        if (Name(context.JsonTypeInfo.Options.GetTypeInfo(type)) is { } name)
        {
            context.Document!.AddComponent(name, value);
            value = new OpenApiSchemaReference(name, context.Document);
        }

        // The object model has no prefixItems.
        var json = await value.SerializeAsJsonAsync(OpenApiSpecVersion.OpenApi3_1, cancel);
        var items = new JsonNodeExtension(JsonNode.Parse($$"""[{ "type": "integer" }, {{json}}]""")!);
        run.Extensions = new Dictionary<string, IOpenApiExtension> { ["prefixItems"] = items };
        (run.Description, run.MinItems, run.MaxItems) = ("[steps, value]", 2, 2);
    }
}
