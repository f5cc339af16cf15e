using Kilobid.Hosting;

namespace Kilobid.Operations;

internal static class Program
{
    private static Task<int> Main(string[] args) => ServiceProgram.RunAsync(OperationsService.Definition, args);
}
