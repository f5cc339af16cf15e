using Kilobid.Operations.Security;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;

namespace Kilobid.Tests.Operations;

public sealed class PoliciesTests
{
    [Fact]
    public async Task A_route_that_names_no_policy_is_closed_even_to_an_admin()
    {
        var builder = Descriptions.CreateBuilder();
        builder.Services.AddRouting().AddPolicies();
        await using var app = builder.Build();
        var admin = new Caller("admin", "admin", Role.Admin, []).ToPrincipal("test");
        app.Use((http, next) =>
        {
            http.User = admin;
            return next(http);
        });
        app.UseAuthorization();
        app.MapGet("/forgotten", () => "open");
        app.MapGet("/unnamed", () => "open").RequireAuthorization();
        app.MapGet("/guarded", () => "open").RequireAuthorization(Policies.Admins);
        await app.StartAsync(Cancel);

        var api = new Api(app.Urls.First(), null);
        (await api.GetAsync("/forgotten")).WasRefused(403, "closed");
        (await api.GetAsync("/unnamed")).WasRefused(403, "closed");
        Assert.Equal("open", (await api.GetAsync("/guarded")).Text);
    }
}
