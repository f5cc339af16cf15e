using System.Text.Json.Nodes;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <summary>The API's description, from the same table that routes and guards its requests.</summary>
internal static class OpenApi
{
    public static string Describe(IEnumerable<Route> routes)
    {
        var schemas = new JsonSchemas();
        var paths = new JsonObject(
            routes.GroupBy(
                route => route.Path,
                (path, same) =>
                    KeyValuePair.Create<string, JsonNode?>(
                        path,
                        new JsonObject(
                            same.Select(route =>
                                KeyValuePair.Create<string, JsonNode?>(
                                    route.Method.ToLowerInvariant(),
                                    Operation(route, schemas)
                                )
                            )
                        )
                    )
            )
        );
        var problem = Content(
            "Problem details: 400 bad input, 401 no credential, 403 not allowed, 404, 409 conflict, 410 gone, 413 too large, 415, 422 key reused, 429 too fast, 503.",
            "application/problem+json",
            schemas.Of(typeof(Problem))
        );
        return JsonSchemas.Write(
            new JsonObject
            {
                ["openapi"] = "3.1.0",
                ["info"] = new JsonObject
                {
                    ["title"] = "Kilobid",
                    ["version"] = "1",
                    ["description"] =
                        "Units are in field names. Drawing from the grid, buying and charging are positive. Instants are UTC. Replies may gain fields.",
                },
                ["security"] = new JsonArray(new JsonObject { ["bearer"] = new JsonArray() }),
                ["paths"] = paths,
                ["components"] = new JsonObject
                {
                    ["securitySchemes"] = new JsonObject
                    {
                        ["bearer"] = new JsonObject
                        {
                            ["type"] = "http",
                            ["scheme"] = "bearer",
                            ["description"] = "An API key, or an OpenID Connect access token.",
                        },
                    },
                    ["responses"] = new JsonObject { ["Problem"] = problem },
                    ["schemas"] = schemas.Components,
                },
            }
        );
    }

    private static JsonObject Operation(Route route, JsonSchemas schemas)
    {
        var segments = route.Path.Replace(Route.Prefix, "").Split('/', '-');
        var operation = new JsonObject
        {
            ["operationId"] =
                route.Method.ToLowerInvariant()
                + string.Concat(
                    segments
                        .Where(part => part.Length > 0)
                        .Select(part => part is ['{', ..] ? $"By{Capital(part[1..^1])}" : Capital(part))
                ),
            ["summary"] = route.Summary,
            ["x-roles"] = new JsonArray([.. route.Roles.Prepend(Role.Admin).Select(role => (JsonNode)role.Name())]),
            ["parameters"] = new JsonArray([
                .. segments.Where(part => part is ['{', ..]).Select(part => Parameter(part[1..^1], "path")),
                .. route
                    .Query.Split(' ', StringSplitOptions.RemoveEmptyEntries)
                    .Select(name => Parameter(name, "query")),
                .. route.Method == "GET" ? [] : (JsonNode[])[Parameter("Idempotency-Key", "header")],
            ]),
            ["responses"] = new JsonObject
            {
                [$"{route.Status}"] = Content(
                    "Done.",
                    route.Response == typeof(string) ? "text/plain" : "application/json",
                    schemas.Of(route.Response)
                ),
                ["default"] = JsonSchemas.Link("components/responses/Problem"),
            },
        };
        if (route.Request is { } request)
        {
            operation["requestBody"] = new JsonObject
            {
                ["required"] = true,
                ["content"] = new JsonObject
                {
                    ["application/json"] = new JsonObject { ["schema"] = schemas.Of(request) },
                },
            };
        }

        return operation;

        JsonObject Parameter(string name, string place) =>
            new()
            {
                ["name"] = name,
                ["in"] = place,
                ["required"] = place == "path",
                ["schema"] = schemas.Of(
                    name switch
                    {
                        "day" or "from" or "to" => typeof(LocalDate),
                        "asOf" or "at" => typeof(Instant),
                        "limit" or "skip" or "version" => typeof(int),
                        _ => typeof(string),
                    }
                ),
            };
    }

    private static string Capital(string word) => char.ToUpperInvariant(word[0]) + word[1..];

    private static JsonObject Content(string description, string type, JsonNode schema) =>
        new()
        {
            ["description"] = description,
            ["content"] = new JsonObject { [type] = new JsonObject { ["schema"] = schema } },
        };
}
