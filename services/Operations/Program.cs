using Kilobid.Hosting;
using Kilobid.Operations.Api;

namespace Kilobid.Operations;

internal static class Program
{
    private static Task<int> Main(string[] args) =>
        ServiceProgram.RunAsync(OperationsService.Definition, args, OperationsApi.Build);
}
