using System.Text.Json;
using Kilobid.Hosting;
using Microsoft.AspNetCore.Diagnostics;
using Microsoft.AspNetCore.WebUtilities;

namespace Kilobid.Operations.Api;

/// <summary>Turns every refusal and failure into problem details that name the remedy.</summary>
internal static class Problems
{
    public static IServiceCollection AddProblems(this IServiceCollection services) =>
        services
            .AddProblemDetails(options =>
                options.CustomizeProblemDetails = problem => problem.ProblemDetails.Extensions.Remove("traceId")
            )
            .AddExceptionHandler<ExceptionHandler>();

    public static IApplicationBuilder UseProblems(this IApplicationBuilder app) =>
        app.UseExceptionHandler().UseStatusCodePages(page =>
            page.HttpContext.RefuseAsync(page.HttpContext.Response.StatusCode)
        );

    /// <param name="detail">Null for the usual one of that status.</param>
    public static Task RefuseAsync(this HttpContext http, int status, string? detail = null, params FieldFault[] errors)
    {
        if (status is 429 or 503)
            http.Response.Headers.RetryAfter = "1";
        if (status == 401)
            http.Response.Headers.WWWAuthenticate = "Bearer";
        detail ??= status switch
        {
            401 => "Send a valid API key or token, as Authorization: Bearer.",
            404 => "There is no such route. See /openapi/v1.json.",
            405 => $"The route takes {http.Response.Headers.Allow}.",
            413 => $"A body may have {StrictBinding.MostBodyBytes >> 20} MB. Send it in parts.",
            415 => "Send the body as application/json.",
            429 => "Too many requests. Wait a second, or send more in each.",
            500 => "This is a fault of Kilobid's. The service's log has it.",
            503 => "The database or the broker does not answer. Try again, with the same Idempotency-Key.",
            _ => "The request cannot be read.",
        };
        var problem = TypedResults.Problem(detail, null, status, ReasonPhrases.GetReasonPhrase(status), "about:blank");
        if (errors.Length > 0)
            problem.ProblemDetails.Extensions["errors"] = errors;
        return problem.ExecuteAsync(http);
    }

    private sealed class ExceptionHandler : IExceptionHandler
    {
        public async ValueTask<bool> TryHandleAsync(HttpContext http, Exception fault, CancellationToken cancel)
        {
            if (fault is BadHttpRequestException { InnerException: JsonException json })
                fault = StrictBinding.Explain(json);
            await (fault switch
            {
                ApiProblem problem => http.RefuseAsync(problem.Status, problem.Message, problem.Errors),
                InputException => http.RefuseAsync(400, fault.Message),
                BadHttpRequestException bad => http.RefuseAsync(bad.StatusCode),
                _ when fault is UnavailableException || StoreFaults.IsPassing(fault) => http.RefuseAsync(503),
                _ => http.RefuseAsync(500),
            });
            if (http.Response.StatusCode == 500 && !cancel.IsCancellationRequested)
            {
                var route = http.Features.Get<IExceptionHandlerFeature>()?.Endpoint as RouteEndpoint;
                var log = http.RequestServices.GetRequiredService<AdapterContext>().Log;
                log.RequestFailed(http.Request.Method, route?.RoutePattern.RawText, fault);
            }

            return true;
        }
    }
}
