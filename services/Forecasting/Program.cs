using Kilobid.Hosting;

namespace Kilobid.Forecasting;

internal static class Program
{
    private static Task<int> Main(string[] args) => ServiceProgram.RunAsync(ForecastingService.Definition, args);
}
