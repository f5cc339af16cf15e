using Kilobid.Hosting;

namespace Kilobid.Bidding;

internal static class Program
{
    private static Task<int> Main(string[] args) => ServiceProgram.RunAsync(BiddingService.Definition, args);
}
