using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <summary>API keys, which only an admin manages.</summary>
internal static class KeyRoutes
{
    public static void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/keys", ListAsync).RequireAuthorization(Policies.Admins);
        api.MapPost("/keys", AddAsync).RequireAuthorization(Policies.Admins);
        api.MapDelete("/keys/{id}", RevokeAsync).RequireAuthorization(Policies.Admins);
    }

    [EndpointSummary("List the API keys, without their secrets.")]
    private static async Task<Page<KeyView>> ListAsync(
        [AsParameters] Paging paging,
        ApiKeys keys,
        CancellationToken cancel
    ) => paging.Of(await keys.ListAsync(cancel), key => key.Id);

    [EndpointSummary("Make an API key. Its secret is shown this once."), SecretReply]
    private static async Task<Created<NewKey>> AddAsync(
        KeyRequest request,
        Caller caller,
        Attempt attempt,
        ApiKeys keys,
        CancellationToken cancel
    ) => TypedResults.Created((string?)null, await keys.AddAsync(request, caller.Name, attempt.Id, cancel));

    [EndpointSummary("Revoke an API key, at once.")]
    private static async Task<KeyView> RevokeAsync(string id, Caller caller, ApiKeys keys, CancellationToken cancel) =>
        await keys.RevokeAsync(id, caller.Name, cancel) ?? throw new ApiProblem(404, "There is no key with that id.");
}
