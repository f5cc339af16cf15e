using Kilobid.Cli.Doctor;
using Kilobid.Hosting;
using Kilobid.LocalHost;
using Kilobid.Output;
using Microsoft.Extensions.Configuration;

namespace Kilobid.Cli.Commands;

internal sealed class DoctorCommand : KilobidCommand
{
    private readonly TextOption _dataDir = new(
        "--data-dir DIR",
        "The data directory to check. [default: ~/.local/share/kilobid]"
    );

    private readonly TextOption _port = new(
        "--port N",
        $"The port that the API is to have. [default: {UpCommand.UsualPort}]"
    );

    private readonly TextOption _database = new(
        "--database CONNECTION",
        "Connects to this PostgreSQL, in place of checking a private one."
    );

    private readonly TextOption _broker = new("--broker URL", "Connects to this RabbitMQ.");

    public DoctorCommand()
        : base("doctor", "Check that Kilobid can run here, and say what to mend. Changes nothing.") =>
        Takes(_dataDir, _port, _database, _broker);

    public override IEnumerable<(string, string)> Examples =>
        [("Check this machine", ""), ("Before kilobid up with the same options", "--data-dir live --port 8080")];

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var port = _port.Number(parsed, 1, ushort.MaxValue) ?? UpCommand.UsualPort;
        var broker = parsed.GetValue(_broker) is { } given ? Brokers.Parse(given, _broker.Name) : null;
        var store = await CheckStoreAsync(parsed.GetValue(_dataDir), parsed.GetValue(_database));
        List<Check> checks =
        [
            MachineChecks.Runtime(),
            MachineChecks.OrTools(),
            MachineChecks.TimeZones(),
            MachineChecks.Vectors(),
            .. store,
            MachineChecks.Port(port),
            .. SettingsChecks.Run(new ConfigurationBuilder().AddEnvironmentVariables().Build()),
        ];
        if (broker is not null)
            checks.Add(await ServerChecks.BrokerAsync(broker, Interrupt.Finish));

        new Sheet(
            [new("check", "Check"), new("status", "Status"), new("found", "Found"), new("remedy", "Remedy")],
            checks.Select(check => (object?[])[check.Name, check.Health.Name(), check.Found, check.Remedy])
        ).Write(Terminal.Results, format);
        await Terminal.Results.FlushAsync();

        var failed = checks.Where(check => check.Health == Health.Failed).Select(check => check.Name).ToArray();
        if (failed.Length > 0)
            throw new UnavailableException($"Mend these, as each remedy says: {string.Join(", ", failed.Distinct())}.");
        Terminal.Note("Kilobid can run here.");
        return ExitStatus.Done;
    }

    private async Task<Check[]> CheckStoreAsync(string? directory, string? database)
    {
        StoreOptions.RequireOnePlace(directory, database);
        if (directory is not null && string.IsNullOrWhiteSpace(directory))
            throw new InputException("--data-dir is empty. Give a directory, or a name for a new one.");
        if (database is not null)
            return [await ServerChecks.DatabaseAsync("database", database, Interrupt.Finish)];
        if (directory is not null || Environment.GetEnvironmentVariable("KILOBID_DATABASE") is not { Length: > 0 })
            return await PrivateStoreChecks.RunAsync(directory ?? DataDirectory.Usual, Interrupt.Finish);

        const string Found = "KILOBID_DATABASE is set, so commands keep events there. It was not contacted.";
        return [Check.Warning("database", Found, "To check it, give --database \"$KILOBID_DATABASE\".")];
    }
}
