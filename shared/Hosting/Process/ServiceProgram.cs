using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Kilobid.Hosting;

/// <summary>The whole of a service's executable.</summary>
internal static class ServiceProgram
{
    public static async Task<int> RunAsync(ServiceDefinition service, string[] args)
    {
        try
        {
            var builder = Host.CreateApplicationBuilder(args);
            var settings = ServiceSettings.From(builder.Configuration);
            await using var database = Databases.Open(settings.Database, ServiceSettings.DatabaseKey);
            builder.Services.AddSingleton(service).AddSingleton(settings).AddSingleton(database);
            builder.Services.AddHostedService<ServiceWorker>();
            await builder.Build().RunAsync();
            return 0;
        }
        catch (InputException e)
        {
            await Console.Error.WriteLineAsync(e.Message);
            return 2;
        }
    }
}
