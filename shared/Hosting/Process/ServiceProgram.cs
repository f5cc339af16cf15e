using MassTransit.Logging;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Configuration.Memory;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using Prometheus;

namespace Kilobid.Hosting;

/// <summary>Builds the web host of a process: its services, middleware and routes, health among them.</summary>
public delegate WebApplication BuildWebHost(WebApplicationBuilder builder, AdapterSettings settings);

/// <summary>The whole of a service's executable: a replica, with health, metrics, logs and traces around it.</summary>
public static class ServiceProgram
{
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

    /// <param name="build">Null for one that serves only health and metrics, to anyone.</param>
    public static Task<int> RunAsync(ServiceDefinition service, string[] args, BuildWebHost? build = null) =>
        RunAsync<ReplicaWorker>(service.Name, args, (builder, settings) =>
        {
            builder.Services.AddSingleton(service).AddSingleton(all => all.GetRequiredService<ReplicaWorker>().Context);
            return (build ?? BuildPlain)(builder, settings);
        });

    public static async Task<int> RunAsync<TWorker>(string name, string[] args, BuildWebHost? build = null)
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
            builder.Services.AddSingleton(settings).AddSingleton<ServiceHealth>().AddSingleton<TWorker>();
            builder.Services.AddHostedService(services => services.GetRequiredService<TWorker>());
            AddTraces(builder, name);

            await using var app = (build ?? BuildPlain)(builder, settings.Adapter);
            var worker = app.Services.GetRequiredService<TWorker>();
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

    private static WebApplication BuildPlain(WebApplicationBuilder builder, AdapterSettings _)
    {
        var app = builder.Build();
        ServiceHealth.Map(app);
        app.MapMetrics();
        return app;
    }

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
            using var reply = await http.GetAsync(new Uri(new(address), ServiceHealth.ReadyPath));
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
