using Kilobid.Hosting;

namespace Kilobid.Gateway;

internal static class Program
{
    private static Task<int> Main(string[] args) => ServiceProgram.RunAsync(GatewayService.Definition, args);
}
