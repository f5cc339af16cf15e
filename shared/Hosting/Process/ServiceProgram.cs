using MassTransit.Logging;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Configuration.Memory;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using Prometheus;

namespace Kilobid.Hosting;

/// <summary>The whole of a service's executable: a replica, with health, metrics, logs and traces around it.</summary>
public static class ServiceProgram
{
    private const string ReadyPath = "/health/ready";

    private static readonly Dictionary<string, string?> Defaults = new()
    {
        ["Logging:LogLevel:Default"] = "Warning",
        ["Logging:LogLevel:Kilobid"] = "Information",
        ["Logging:LogLevel:Microsoft.Hosting.Lifetime"] = "Information",
        ["Logging:Console:FormatterName"] = "json",
        ["Logging:Console:FormatterOptions:IncludeScopes"] = "true",
        ["Logging:Console:FormatterOptions:TimestampFormat"] = "O",
        ["Logging:Console:FormatterOptions:UseUtcTimestamp"] = "true",
    };

    public static Task<int> RunAsync(ServiceDefinition service, string[] args) =>
        RunAsync<ReplicaWorker>(service.Name, service, args);

    /// <param name="service">Null for one that has no schema.</param>
    public static async Task<int> RunAsync<TWorker>(string name, ServiceDefinition? service, string[] args)
        where TWorker : ServiceWorker
    {
        if (args is ["--probe", var address])
            return await ProbeAsync(address);
        try
        {
            var builder = WebApplication.CreateBuilder(
                new WebApplicationOptions { Args = args, ContentRootPath = AppContext.BaseDirectory }
            );
            ((IConfigurationBuilder)builder.Configuration).Sources.Insert(
                0,
                new MemoryConfigurationSource { InitialData = Defaults }
            );
            var settings = ServiceSettings.From(builder.Configuration);
            builder.Services.AddSingleton(settings).AddSingleton<ServiceWorker, TWorker>();
            if (service is not null)
                builder.Services.AddSingleton(service);
            builder.Services.AddHostedService(services => services.GetRequiredService<ServiceWorker>());
            AddTraces(builder, name);

            await using var app = builder.Build();
            var worker = app.Services.GetRequiredService<ServiceWorker>();
            Serve(
                app,
                () => worker.WhyNotLive,
                () => worker.WhyNotLive ?? worker.WhyNotReady,
                service is { ServesApi: true } ? () => worker.Api : null
            );
            await app.RunAsync();
            return worker.Refusal is { } refusal ? throw refusal : 0;
        }
        catch (Exception e) when (e is InputException or IOException)
        {
            await Console.Error.WriteLineAsync(
                e is InputException ? $"error: {e.Message}" : $"error: {e.Message} Choose another address with --urls."
            );
            return e is InputException ? 2 : 3;
        }
    }

    /// <param name="api">It answers for all but health, metrics included. Without one, metrics are open.</param>
    public static void Serve(
        WebApplication app,
        Func<string?> whyNotLive,
        Func<string?> whyNotReady,
        Func<RequestDelegate?>? api
    )
    {
        app.MapGet("/health/live", () => Health(whyNotLive()));
        app.MapGet(ReadyPath, () => Health(whyNotReady()));
        Metrics.SuppressDefaultMetrics(new() { SuppressProcessMetrics = false });
        if (api is null)
        {
            app.MapMetrics();
        }
        else
        {
            app.MapFallback("{**path}", http =>
                api()?.Invoke(http)
                ?? Results.Problem("The service is starting or draining.", statusCode: 503).ExecuteAsync(http)
            );
        }
    }

    private static IResult Health(string? fault) =>
        Results.Text($"{fault ?? "ok"}\n", statusCode: fault is null ? 200 : 503);

    // Nothing is traced, and nothing leaves the machine, unless a collector is named.
    private static void AddTraces(WebApplicationBuilder builder, string name)
    {
        if (string.IsNullOrEmpty(builder.Configuration["OTEL_EXPORTER_OTLP_ENDPOINT"]))
            return;
        builder
            .Services.AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService($"kilobid-{name}"))
            .WithTracing(traces =>
                traces.AddSource(Tracing.SourceName, DiagnosticHeaders.DefaultListenerName).AddOtlpExporter()
            );
    }

    // For a container's health check: the runtime image has no curl.
    private static async Task<int> ProbeAsync(string address)
    {
        try
        {
            using var http = new HttpClient(new HttpClientHandler { UseProxy = false })
            {
                Timeout = TimeSpan.FromSeconds(5),
            };
            using var reply = await http.GetAsync(new Uri(new(address), ReadyPath));
            Console.Write(await reply.Content.ReadAsStringAsync());
            return reply.IsSuccessStatusCode ? 0 : 1;
        }
        catch (Exception e) when (e is HttpRequestException or TaskCanceledException or UriFormatException)
        {
            Console.WriteLine(e.Message);
            return 1;
        }
    }
}
