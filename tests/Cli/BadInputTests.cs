namespace Kilobid.Tests.Cli;

public sealed class BadInputTests : IDisposable
{
    private const string Days = "--from 2025-07-01 --to 2025-07-02";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("\"powerKw\"", "\"powrKw\"", "site.json: battery.powrKw is not a setting. Did you mean powerKw?")]
    [InlineData("\"battery\"", "\"batery\"", "batery is not a setting. Did you mean battery?")]
    [InlineData("\"name\": \"demo\",", "", "site.json: name is missing. Add it")]
    [InlineData("\"name\": \"demo\",", "\"name\": \"a/b\",", "name is 'a/b', but it must be 1 to 64 letters")]
    [InlineData("\"name\": \"demo\",", "\"name\": \"demo\"", "site.json, line 4, column 3: this is not valid JSON")]
    [InlineData("\"name\": \"demo\",", "\"name\": \"demo\", \"Name\": \"x\",", "Name is given twice")]
    [InlineData("\"powerKw\": 1000", "\"powerKw\": -5", "battery.powerKw is '-5', but it must be above 0")]
    [InlineData("\"powerKw\": 1000", "\"powerKw\": \"1 MW\"", "battery.powerKw is '1 MW', but it must be a number")]
    [InlineData("\"chargeEfficiency\": 0.94", "\"chargeEfficiency\": 94", "write 85% as 0.85")]
    [InlineData("\"initialEnergyKwh\": 1000", "\"initialEnergyKwh\": 5000", "between 0 and battery.energyKwh")]
    [InlineData("\"realTimeMinutes\": 5", "\"realTimeMinutes\": 7", "must divide an hour")]
    [InlineData("America/New_York", "America/New York", "Did you mean America/New_York?")]
    [InlineData("America/New_York", "EST", "must be an IANA time zone")]
    [InlineData("\"13:30\"", "\"09:00\"", "must be later than market.bidDeadline")]
    [InlineData("\"13:30\"", "\"1:30 pm\"", "on the 24-hour clock")]
    [InlineData("\"irradiance\": \"irradiance.csv\",", "", "data.irradiance is missing")]
    [InlineData("load.csv", "lode.csv", "lode.csv does not exist. Correct data.load")]
    [InlineData("load.csv", "windSpeed.csv", "is in m/s, which is no unit of load")]
    public async Task A_wrong_site_file(string text, string changed, string message)
    {
        var site = _scratch.Site();
        _scratch.Edit("site.json", json => json.Replace(text, changed));
        (await Command.RunAsync($"backtest {Days} --site", site)).WasRefused(message);
    }

    [Theory]
    [InlineData($"backtst {Days}", "'backtst' is not a command here. Did you mean backtest?")]
    [InlineData($"backtest {Days} --stratgy no-storage", "'--stratgy' is not an option here. Did you mean --strategy?")]
    [InlineData($"backtest {Days} --strategy no-storag", "Did you mean no-storage?")]
    [InlineData($"backtest {Days} --alpha 1", "--alpha: alpha is '1', but it must be a probability")]
    [InlineData($"backtest {Days} --horizon 0", "at least 1 interval")]
    [InlineData($"backtest {Days} --format xml", "must be one of table, json, csv")]
    [InlineData($"backtest {Days} --set battery.power=5", "Did you mean powerKw?")]
    [InlineData($"backtest {Days} --set powerKw=5", "Did you mean battery.powerKw?")]
    [InlineData($"backtest {Days} --set wnd=null", "Did you mean wind?")]
    [InlineData($"backtest {Days} --set battery", "has no '='")]
    [InlineData($"backtest {Days} --intervals /no/such/place.csv", "its directory does not exist")]
    [InlineData("backtest --from 2025-07-01", "'--to' is required")]
    [InlineData("backtest --from 07/01/2025 --to 2025-07-02", "Write it as 2017-07-01")]
    [InlineData("backtest --from 2025-07-03 --to 2025-07-02", "Swap them")]
    [InlineData("backtest --from 2025-08-30 --to 2025-09-05", "is outside the data")]
    [InlineData("backtest --from 2025-05-25 --to 2025-05-26", "Too little history")]
    [InlineData("run --from 2030-01-01 --to 2030-01-02", "Choose days from 2025-06-02 to 2025-09-01")]
    [InlineData($"run {Days} --broker amqp://localhost", "Give their --database too")]
    [InlineData($"run {Days} --database nonsense", "--database is not a PostgreSQL connection string")]
    public async Task A_wrong_command_line(string arguments, string message) =>
        (await Command.RunAsync($"{arguments} --site", _scratch.Site())).WasRefused(message);

    [Fact]
    public async Task A_misspelt_option_after_the_site_files_is_not_taken_for_one() =>
        (await Command.RunAsync($"run {Days} --site", _scratch.Site(), "--data-dri", "x")).WasRefused(
            "Did you mean --data-dir?"
        );

    [Fact]
    public async Task A_missing_site_file() =>
        (await Command.RunAsync($"backtest {Days} --site", _scratch["nowhere.json"])).WasRefused(
            "nowhere.json does not exist"
        );

    [Fact]
    public async Task A_gap_stops_the_days_that_read_it_and_no_others()
    {
        var site = _scratch.Site();
        _scratch.Edit("realTimePrice.csv", text =>
            string.Join(
                '\n',
                text.Split('\n').Where(row => !row.StartsWith("2025-07-01T15:05", StringComparison.Ordinal))
            )
        );
        (await Command.RunAsync($"backtest {Days} --site", site)).WasRefused(
            "realTimePrice.csv has a gap",
            "2025-07-01T15:05Z to 2025-07-01T15:10Z",
            "Add the missing rows"
        );
        Assert.Contains(
            "gap outside the days in use",
            (await Command.RunAsync("backtest --from 2025-08-01 --to 2025-08-01 --site", site)).Succeeded().Errors
        );
    }

    [Fact]
    public async Task An_output_file_never_replaces_an_input()
    {
        var site = _scratch.Site();
        (await Command.RunAsync($"backtest {Days} --site", site, "--intervals", _scratch["load.csv"])).WasRefused(
            "would overwrite"
        );
    }

    [Fact]
    public async Task A_statement_from_a_directory_with_no_events_makes_nothing()
    {
        (await Command.RunAsync($"statement {Days} --site demo --data-dir", _scratch["none"])).WasRefused(
            "holds no events",
            "kilobid run"
        );
        Assert.False(Directory.Exists(_scratch["none"]));
    }
}
