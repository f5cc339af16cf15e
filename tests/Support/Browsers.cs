using Microsoft.Playwright;

namespace Kilobid.Tests.Support;

internal static class Browsers
{
    /// <summary>The system's own Chromium, since Playwright's needs a download.</summary>
    public static Task<IBrowser> LaunchAsync(this IPlaywright playwright) =>
        playwright.Chromium.LaunchAsync(
            new()
            {
                ExecutablePath = Environment.GetEnvironmentVariable("KILOBID_CHROMIUM")
                    ?? Environment
                        .GetEnvironmentVariable("PATH")!
                        .Split(':')
                        .Select(directory => Path.Combine(directory, "chromium"))
                        .First(File.Exists),
            }
        );
}
