using System.IO.Compression;
using System.Text.RegularExpressions;

namespace Kilobid.Tests.Cli;

/// <summary>The two packages, made from the launcher's build and used outside the checkout.</summary>
public sealed class PackageTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task The_installed_tool_runs_the_doctor_the_demo_a_backtest_and_the_api()
    {
        await PackAsync("apps/Cli", $"-p:PublishDir={_scratch["publish"]}/");
        await DotnetAsync("tool", "install", "Kilobid", "--tool-path", _scratch["bin"], "--source", _scratch["feed"]);
        var (tool, data) = (_scratch["bin/kilobid"], _scratch["data"]);
        Task<Outcome> Run(string arguments, params string[] whole) =>
            Command.StartProgram(tool, [.. arguments.Split(' '), .. whole]).FinishAsync();

        Assert.True(
            OperatingSystem.IsWindows() || File.GetUnixFileMode(tool).HasFlag(UnixFileMode.OtherExecute),
            "Only its owner can run it."
        );
        var version = (await Run("--version")).Succeeded().Output.Trim();
        Assert.True(File.Exists(_scratch[$"feed/Kilobid.{version}.nupkg"]), version);
        var home = Regex.Match((await Run("--help")).Output, @"docs/, is in\s+(\S+)").Groups[1].Value;
        Assert.True(File.Exists(Path.Combine(home, "docs", "site-file.md")), home);
        Assert.False(Directory.Exists(Path.Combine(home, "runtimes")), "It has other platforms' native code.");
        Assert.Equal(
            await File.ReadAllBytesAsync(Path.Combine(Checkout.Root, "artifacts/publish/kilobid/kilobid.dll"), Cancel),
            await File.ReadAllBytesAsync(Path.Combine(home, "kilobid.dll"), Cancel)
        );
        Assert.All(["Bidding", "Dispatch", "Forecasting", "Gateway", "Operations", "Settlement"], service =>
            Assert.True(File.Exists(Path.Combine(home, $"Kilobid.{service}.runtimeconfig.json")), service)
        );
        Assert.Contains((await Run("doctor --format csv --data-dir", data)).Lines, line =>
            line.StartsWith("or-tools,ok,", StringComparison.Ordinal)
        );

        var demo = await Run("demo --format json --data-dir", data);
        Assert.True(demo["savingUsd"] > 0);
        const string Backtest = "backtest --from 2025-07-14 --to 2025-07-16 --format json";
        var site = Path.Combine(data, "synthetic-site", "site.json");
        Assert.Equal(demo.Cents, (await Run($"{Backtest} --site", site)).Cents);
        Assert.True((await Run($"{Backtest} --solver or-tools --site", site))["batteryValueUsd"] > 0);

        var up = Command.StartProgram(tool, ["up", "--port", "0", "--format", "csv", "--data-dir", data]);
        try
        {
            await up.StandardOutput.ReadLineAsync(Cancel);
            var row = await up.StandardOutput.ReadLineAsync(Cancel);
            if (row is null)
                Assert.Fail(await up.StandardError.ReadToEndAsync(Cancel));
            using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
            http.DefaultRequestHeaders.Authorization = new("Bearer", row.Split(',')[1]);
            using var reply = await http.GetAsync(new Uri($"{row.Split(',')[0]}/api/v1/sites"), Cancel);
            Assert.Equal(System.Net.HttpStatusCode.OK, reply.StatusCode);
            Assert.Contains("holds a store of format 2", (await Run("doctor --format csv --data-dir", data)).Output);
        }
        finally
        {
            if (!up.HasExited)
                await up.SignalAsync("TERM");
            await up.WaitForExitAsync(CancellationToken.None);
        }
        (await up.FinishAsync()).Succeeded();
    }

    [Fact]
    public async Task The_sample_in_the_contracts_package_runs_with_no_other_reference()
    {
        // No cache can hold this version, and none but the scratch directory's is given it.
        var version = $"0.0.0-t{Guid.NewGuid():N}";
        await PackAsync("shared/Contracts", $"-p:PackageVersion={version}");
        await ZipFile.ExtractToDirectoryAsync(
            _scratch[$"feed/Kilobid.Contracts.{version}.nupkg"],
            _scratch["package"],
            Cancel
        );
        Assert.True(File.Exists(_scratch["package/lib/net10.0/Kilobid.Contracts.xml"]));
        var readme = await File.ReadAllTextAsync(_scratch["package/README.md"], Cancel);
        _scratch.Write("Program.cs", readme.Split("```csharp")[1].Split("```")[0]);
        var project = _scratch.Write(
            "Reader.csproj",
            $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <OutputType>Exe</OutputType>
                <TargetFramework>net10.0</TargetFramework>
                <ImplicitUsings>enable</ImplicitUsings>
                <NuGetAudit>false</NuGetAudit>
                <RestorePackagesPath>cache</RestorePackagesPath>
                <RestoreSources>{_scratch["feed"]};{await UsersCacheAsync()}</RestoreSources>
              </PropertyGroup>
              <ItemGroup>
                <PackageReference Include="Kilobid.Contracts" Version="{version}" />
              </ItemGroup>
            </Project>
            """
        );

        await DotnetAsync("build", project, "--output", _scratch["out"], "--disable-build-servers");
        Assert.Equal("depot stores 514.2 kWh at 2025-07-01T06:10:00Z\n", await DotnetAsync(_scratch["out/Reader.dll"]));
    }

    // The build has put Noda Time and the rest there, so the test needs no network.
    private static async Task<string> UsersCacheAsync() =>
        (await DotnetAsync("nuget", "locals", "global-packages", "--list")).Split(':', 2)[1].Trim();

    private static async Task<string> DotnetAsync(params string[] arguments)
    {
        var (status, output, errors) = await Command.StartProgram("dotnet", arguments).FinishAsync();
        Assert.True(status == 0, output + errors);
        return output;
    }

    // Nothing is compiled, and nothing that other tests run is written.
    private async Task PackAsync(string project, string property)
    {
        (await Command.Start("--version").FinishAsync()).Succeeded();
        await DotnetAsync(
            "pack",
            Path.Combine(Checkout.Root, project),
            "--no-build",
            "--disable-build-servers",
            "--output",
            _scratch["feed"],
            $"-p:NuspecOutputPath={_scratch["nuspec"]}/",
            property
        );
    }
}
