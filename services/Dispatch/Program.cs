using Kilobid.Hosting;

namespace Kilobid.Dispatch;

internal static class Program
{
    private static Task<int> Main(string[] args) => ServiceProgram.RunAsync(DispatchService.Definition, args);
}
