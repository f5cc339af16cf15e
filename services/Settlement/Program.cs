using Kilobid.Hosting;

namespace Kilobid.Settlement;

internal static class Program
{
    private static Task<int> Main(string[] args) => ServiceProgram.RunAsync(SettlementService.Definition, args);
}
