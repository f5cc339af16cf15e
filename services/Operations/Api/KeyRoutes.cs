namespace Kilobid.Operations.Api;

/// <summary>API keys, which only an admin manages.</summary>
internal static class KeyRoutes
{
    public static IEnumerable<Route> All =>
        [
            Route.Get("/keys", "List the API keys, without their secrets.", [], "limit after", ListAsync),
            Route.Send<KeyRequest, NewKey>(
                "POST",
                "/keys",
                "Make an API key. Its secret is shown this once.",
                [],
                201,
                (call, request) => call.Backend.Keys.AddAsync(request, call.Caller.Name, call.Cancel)
            ) with
            {
                IsSecret = true,
            },
            Route.Act("DELETE", "/keys/{id}", "Revoke an API key, at once.", [], RevokeAsync),
        ];

    private static async Task<Page<KeyView>> ListAsync(Call call) =>
        call.PageOf(await call.Backend.Keys.ListAsync(call.Cancel), key => key.Id);

    private static async Task<KeyView> RevokeAsync(Call call) =>
        await call.Backend.Keys.RevokeAsync(call.Values["id"], call.Cancel)
        ?? throw new ApiProblem(404, "There is no key with that id.");
}
