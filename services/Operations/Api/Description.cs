using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Authorization.Infrastructure;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;

namespace Kilobid.Operations.Api;

/// <summary>The OpenAPI document. Integrators generate clients from it, so its names and order are stable.</summary>
internal static class Description
{
    public static IServiceCollection AddDescription(this IServiceCollection services) =>
        services
            .AddOpenApi(api => api.AddOperationTransformer(DescribeOperation).AddDocumentTransformer(DescribeApi))
            .AddContractSchemas();

    public static RouteGroupBuilder WithProblems(this RouteGroupBuilder routes) =>
        routes.WithMetadata(new ProducesResponseTypeMetadata(400, typeof(Problem), ["application/problem+json"]));

    /// <summary>Anyone may ask for it, so it is made once, and not for each request as by <c>MapOpenApi</c>.</summary>
    public static void MapDescription(this WebApplication app)
    {
        var text = new Lazy<Task<string>>(async () =>
        {
            var provider = app.Services.GetRequiredKeyedService<IOpenApiDocumentProvider>("v1");
            return await (await provider.GetOpenApiDocumentAsync()).SerializeAsJsonAsync(OpenApiSpecVersion.OpenApi3_1);
        });
        app.MapGet("/openapi/v1.json", async () => TypedResults.Text(await text.Value, "application/json"))
            .ExcludeFromDescription()
            .ShortCircuit();
    }

    private static Task DescribeApi(OpenApiDocument api, OpenApiDocumentTransformerContext context, CancellationToken _)
    {
        (api.Info.Title, api.Info.Version, api.Servers, api.Tags) = ("Kilobid", "1", null, new HashSet<OpenApiTag>());
        api.Info.Description =
            "Units are in field names. Drawing from the grid, buying and charging are positive. "
            + "Instants are UTC in replies, and may have any offset in requests. Replies may gain fields.";
        api.Security = [new() { [new("bearer", api)] = [] }];
        api.AddComponent("bearer", new OpenApiSecurityScheme
        {
            Type = SecuritySchemeType.Http,
            Scheme = "bearer",
            Description = "An API key, or an OpenID Connect access token.",
        });
        return Task.CompletedTask;
    }

    private static Task DescribeOperation(
        OpenApiOperation operation,
        OpenApiOperationTransformerContext context,
        CancellationToken _
    )
    {
        var (method, path) = (context.Description.HttpMethod!, $"/{context.Description.RelativePath}");
        var words = path.Replace(OperationsApi.Prefix, "").Replace("{", "by/").Split(['/', '-', '}']);
        operation.OperationId = method.ToLowerInvariant()
            + string.Concat(words.Where(word => word != "").Select(word => char.ToUpperInvariant(word[0]) + word[1..]));
        operation.Tags?.Clear();

        var roles = context.Description.ActionDescriptor.EndpointMetadata
            .OfType<AuthorizationPolicy>()
            .SelectMany(policy => policy.Requirements.OfType<RolesAuthorizationRequirement>())
            .SelectMany(requirement => requirement.AllowedRoles, (_, role) => (JsonNode)role);
        operation.AddExtension("x-roles", new JsonNodeExtension(new JsonArray([.. roles])));

        // SiteCall binds the site, and Idempotency reads its header, where the generator cannot see.
        operation.Parameters ??= [];
        foreach (var parameter in operation.Parameters.Cast<OpenApiParameter>())
            parameter.Name = JsonNamingPolicy.CamelCase.ConvertName(parameter.Name!);
        if (path.Contains("{site}") && operation.Parameters.All(parameter => parameter.Name != "site"))
            operation.Parameters.Insert(0, Text("site", ParameterLocation.Path));
        if (!HttpMethods.IsGet(method))
            operation.Parameters.Add(Text(Idempotency.Header, ParameterLocation.Header));

        if (operation.Responses!.Remove("400", out var problem))
        {
            problem.Description =
                "Problem details: 400 bad input, 401 no credential, 403 not allowed, 404, 409 conflict, 410 gone, "
                + "413 too large, 415, 422 key reused, 429 too fast, 503.";
            context.Document!.AddComponent(nameof(Problem), problem);
            operation.Responses["default"] = new OpenApiResponseReference(nameof(Problem), context.Document);
        }

        return Task.CompletedTask;
    }

    private static OpenApiParameter Text(string name, ParameterLocation place) => new()
    {
        Name = name,
        In = place,
        Required = place == ParameterLocation.Path,
        Schema = new OpenApiSchema { Type = JsonSchemaType.String },
    };
}
