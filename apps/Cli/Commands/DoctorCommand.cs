using System.CommandLine;
using Kilobid.Cli.Doctor;
using Kilobid.Hosting;
using Kilobid.LocalHost;
using Kilobid.Output;
using Microsoft.Extensions.Configuration;

namespace Kilobid.Cli.Commands;

internal sealed class DoctorCommand : KilobidCommand
{
    private readonly Option<string> _dataDir = new("--data-dir")
    {
        Description = "The data directory to check. [default: ~/.local/share/kilobid]",
        HelpName = "DIR",
    };

    private readonly Option<string> _port = new("--port")
    {
        Description = $"The port that the API is to have. [default: {UpCommand.UsualPort}]",
        HelpName = "N",
    };

    private readonly Option<string> _database = new("--database")
    {
        Description = "Connects to this PostgreSQL, in place of checking a private one.",
        HelpName = "CONNECTION",
    };

    private readonly Option<string> _broker = new("--broker")
    {
        Description = "Connects to this RabbitMQ.",
        HelpName = "URL",
    };

    public DoctorCommand(CommandContext context)
        : base("doctor", "Check that Kilobid can run here, and say what to mend. Changes nothing.", context) =>
        Takes(_dataDir, _port, _database, _broker);

    public override IEnumerable<(string, string)> Examples =>
        [("Check this machine", ""), ("Before kilobid up with the same options", "--data-dir live --port 8080")];

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var port =
            parsed.GetValue(_port) is not { } text ? UpCommand.UsualPort
            : ushort.TryParse(text, out var number) && number > 0 ? number
            : throw new InputException($"--port is '{text}', but it must be from 1 to 65535.");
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
        if (directory is not null && database is not null)
            throw new InputException("--data-dir and --database both say where events are kept. Give one of them.");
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
