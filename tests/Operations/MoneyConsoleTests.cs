using Deque.AxeCore.Playwright;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Kilobid.Tests.Operations;

[Collection(nameof(SettledFleet))]
public sealed class MoneyConsoleTests(SettledFleet fleet)
{
    [Fact]
    public async Task An_admin_corrects_a_day_sees_it_in_the_fleets_money_and_picks_a_new_sites_location()
    {
        using var scratch = new Scratch();
        using var playwright = await Playwright.CreateAsync();
        await using var browser = await playwright.LaunchAsync();
        SetDefaultExpectTimeout(90_000);
        var (page, faults) = (await browser.NewPageAsync(), new List<string>());
        page.PageError += (_, error) => faults.Add(error);
        ILocator Field(string label) => page.GetByLabel(label, new() { Exact = true });
        await fleet.SettleAsync("pier-1", "pier-2");
        await page.GotoAsync($"{fleet.Admin.Url}#/sites/pier-1/money");
        await page.GetByLabel("API key").FillAsync(fleet.Admin.Key!);
        await page.Keyboard.PressAsync("Enter");

        await Field("File").SetInputFilesAsync(scratch.Write("notes.csv", "no times here\n"));
        await Field("It holds").SelectOptionAsync("meter");
        await page.PressAsync("Preview");
        await Expect(Field("File")).ToHaveAttributeAsync("aria-invalid", "true");
        await Field("File").SetInputFilesAsync(scratch.Write("meter.csv", CorrectionTests.Readings));
        await page.PressAsync("Preview");
        await CheckAsync(page, "nothing has changed yet");
        await page.PressAsync("Apply…");
        await page.ShowsAsync("This changes 1 value, and the site's cost by $4.00.");
        await page.PressAsync("Confirm");
        await page.ShowsAsync("Applied, with 1 new version.");

        await page.PressAsync("Fleet", AriaRole.Link);
        await page.PressAsync("Fleet money", AriaRole.Link);
        await Expect(Field("From")).ToHaveValueAsync("2025-07-01");
        await Field("Sites").FillAsync("pier");
        await page.Keyboard.PressAsync("Enter");
        await CheckAsync(page, "$1,444.00");
        await Field("By").SelectOptionAsync("month");
        await page.PressAsync("2025-07", AriaRole.Link);
        await page.PressAsync("2025-07-01", AriaRole.Link);
        await page.ShowsAsync("pier-2");
        var download = await page.RunAndWaitForDownloadAsync(() => page.PressAsync("CSV"));
        var rows = await File.ReadAllLinesAsync(await download.PathAsync(), Cancel);
        Assert.Equal(["total_usd", "724.00", "720.00"], rows.Select(row => row.Split(',')[7]));

        await page.GotoAsync($"{fleet.Admin.Url}#/add");
        await Field("Pick a location").SelectOptionAsync(new SelectOptionValue { Label = ".Z.MAINE (Maine, 4001)" });
        await CheckAsync(page, "Pick a location");
        var number = Field("The market's number for the location");
        await Expect(number).ToHaveValueAsync("4001");
        await Field("Location").FillAsync("UN.SOME_NODE");
        await Expect(number).ToHaveValueAsync("");
        await Field("Pick a location").SelectOptionAsync(new SelectOptionValue { Label = "LZ_WEST (West zone)" });
        await Field("Name").FillAsync("ranch");
        await Field("Reason").FillAsync("New");
        await page.PressAsync("Add the site");
        await page.ShowsAsync("LZ_WEST, ERCOT");
        Assert.Equal(
            new("ERCOT", "LZ_WEST", DateTimeZoneProviders.Tzdb["America/Chicago"], 15, new(10, 0), new(13, 30)),
            (await fleet.Admin.GetAsync("sites/ranch")).Get<Site>("site").Market
        );
        Assert.Empty(faults);
    }

    // It is accessible, and fits a phone.
    private static async Task CheckAsync(IPage page, string text)
    {
        await page.ShowsAsync(text);
        Assert.Empty((await page.RunAxe()).Violations.Select(one => $"{one.Id}: {one.Nodes[0].Html}"));
        await page.SetViewportSizeAsync(390, 800);
        Assert.Equal(390, await page.EvaluateAsync<int>("document.documentElement.scrollWidth"));
        await page.SetViewportSizeAsync(1280, 800);
    }
}
