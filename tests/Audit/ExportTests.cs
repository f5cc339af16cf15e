using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using Kilobid.Audit;
using Kilobid.Audit.History;
using Kilobid.Hosting;

namespace Kilobid.Tests.Audit;

/// <summary>Auditing a file, with no database.</summary>
public sealed class ExportTests : IDisposable
{
    private const string Stream = "\"service\":\"dispatch\",\"stream\":\"demo/2025-07-01\"";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("change a number", "changed", 10)]
    [InlineData("change a time", "changed", 10)]
    [InlineData("give a field twice", "changed", 10)]
    [InlineData("remove a line", "removed", 10)]
    [InlineData("repeat a line", "inserted", 11)]
    [InlineData("swap two lines", "reordered", 10)]
    [InlineData("cut a stream's tail", "cut", 10)]
    [InlineData("drop a stream's events", "dropped", null)]
    [InlineData("drop a stream with its seal", "signature", null)]
    [InlineData("cut the file", "cut", null)]
    [InlineData("break a line", "changed", null)]
    [InlineData("change the header", "signature", null)]
    public async Task An_edit_is_caught_and_named(string edit, string kind, int? version)
    {
        var lines = StoredHistory.Lines();
        var at = lines.FindIndex(line => line.Contains($"{Stream},\"version\":10,"));
        Action act = edit switch
        {
            "change a number" => () => lines[at] = lines[at].Replace("\"interval\":", "\"interval\":1"),
            "change a time" => () => lines[at] = lines[at].Replace("\"storedAt\":\"20", "\"storedAt\":\"19"),
            "give a field twice" => () => lines[at] = lines[at].Replace("\"data\":", "\"data\":{},\"data\":"),
            "remove a line" => () => lines.RemoveAt(at),
            "repeat a line" => () => lines.Insert(at, lines[at]),
            "swap two lines" => () => lines.Reverse(at, 2),
            "cut a stream's tail" => () =>
                lines.RemoveRange(at, lines.FindLastIndex(line => line.Contains(Stream)) - at),
            "drop a stream's events" => () => lines.RemoveAll(line => line.Contains($"{Stream},\"version\"")),
            "drop a stream with its seal" => () => lines.RemoveAll(line => line.Contains(Stream)),
            "cut the file" => () => lines.RemoveRange(at, lines.Count - at),
            "break a line" => () => lines[at] = lines[at][..20],
            _ => () => lines[0] = lines[0].Replace("\"site\":null", "\"site\":\"yard\""),
        };
        act();
        var finding = (await AuditAsync("verify", Write(lines))).Differences("findings")[0];
        Assert.Equal(
            (kind, $"{version}"),
            (finding.GetProperty("kind").GetString(), $"{finding.GetProperty("version")}")
        );
    }

    [Fact]
    public async Task Spelling_the_same_values_another_way_is_no_edit()
    {
        var respelt = StoredHistory
            .Lines()
            .Select(line =>
                new JsonObject(
                    JsonNode
                        .Parse(line)!
                        .AsObject()
                        .Reverse()
                        .Select(field => KeyValuePair.Create(field.Key, field.Value?.DeepClone()))
                ).ToJsonString()
            );
        var path = _scratch.Write(
            "respelt.jsonl",
            $"\uFEFF{string.Join("\r\n\r\n", respelt).Replace("\"powerKw\":1000,", "\"powerKw\": 1.0e3,")}"
        );
        Assert.True((await AuditAsync("verify", path))["events"] > 1000);
        Assert.Equal(
            2 * (24 + 96),
            (await AuditAsync("replay", path)).Json.GetProperty("remade").GetProperty("set-point").GetInt32()
        );
    }

    [Theory] // A forger with a key of their own changes one field, and makes every hash and the signature good.
    [InlineData("dispatch", "set-point-decided.v1", "purchaseKw", "set-point")]
    [InlineData("dispatch", "telemetry-noted.v1", "storedKwh", "handover")]
    [InlineData("forecasting", "forecast-made.v1", "interval", "forecast")]
    [InlineData("bidding", "bid-submitted.v1", "missedEndKwh", "bid")]
    [InlineData("gateway", "set-point-sent.v1", "setPointKw", "handover")]
    [InlineData("settlement", "meter-noted.v1", "meteredKw", "statement")]
    [InlineData("settlement", "day-settled.v1", "realTimeUsd", "statement")]
    public async Task A_forgery_that_is_signed_anew_is_caught_by_a_kept_checkpoint_by_its_key_and_by_replay(
        string service,
        string type,
        string field,
        string kind
    )
    {
        var (forged, version) = await ForgeAsync(service, type, field);
        (await AuditAsync("verify", forged)).Succeeded();

        var rewritten = Assert.Single(
            (await AuditAsync("verify", forged, "--checkpoint", StoredHistory.Backup)).Differences("findings")
        );
        Assert.Equal(
            ("rewritten", version),
            (rewritten.GetProperty("kind").GetString(), rewritten.GetProperty("version").GetInt64())
        );
        var signer = (await AuditAsync("verify", StoredHistory.Backup))
            .Json.GetProperty("checkpoints")[0]
            .GetProperty("signedBy")
            .GetString()!;
        Assert.Contains(
            "and not by",
            $"{(await AuditAsync("verify", forged, "--signed-by", signer)).Differences("findings")[0]}"
        );
        Assert.Contains((await AuditAsync("replay", forged)).Differences("differences"), one =>
            (one.GetProperty("service").GetString(), one.GetProperty("kind").GetString()) == (service, kind)
        );
    }

    [Fact]
    public async Task An_explanation_has_the_decision_s_own_figures_and_cites_events_that_exist()
    {
        var events = StoredHistory
            .Lines()
            .Select(line => JsonElement.Parse(line))
            .Where(line => line.TryGetProperty("data", out _))
            .ToArray();
        var discharge = events
            .First(one =>
                $"{one.GetProperty("stream")} {one.GetProperty("type")}" == "demo/2025-07-01 set-point-decided.v1"
                && one.GetProperty("data").GetProperty("planKw")[0][1].GetDecimal() < 0
            )
            .GetProperty("data");
        var at = At("2025-07-01T04:30Z") + Duration.FromHours(discharge.GetProperty("interval").GetInt32());

        var lines = (await AuditAsync($"explain --site demo --at {at.Text()}", StoredHistory.Backup))
            .Json.GetProperty("lines")
            .EnumerateArray()
            .ToArray();
        Assert.Equal(
            ["settings", "bid", "known", "plan", "worth", "set-point", "outcome", "money"],
            lines.Select(line => line.GetProperty("topic").GetString()).Distinct()
        );
        var why = lines
            .Single(line => line.GetProperty("topic").GetString() == "set-point")
            .GetProperty("text")
            .GetString();
        Assert.Contains(
            $"discharge at {-discharge.GetProperty("planKw")[0][1].GetDecimal():#,0.#} kW, because ${discharge.GetProperty("priceUsdPerMwh")[0][1].GetDecimal():0.00}/MWh was",
            why
        );
        Assert.Contains("above the price at which discharging paid", why);
        Assert.All(lines, line => Assert.NotEqual(0, line.GetProperty("events").GetArrayLength()));
        Assert.Empty(
            lines
                .SelectMany(line => line.GetProperty("events").EnumerateArray())
                .Select(Name)
                .Except(events.Select(Name))
        );
        (await AuditAsync("explain --site demo --at 2025-08-01T00:00Z", StoredHistory.Backup)).WasRefused(
            "was not in the market"
        );

        static string Name(JsonElement one) =>
            $"{one.GetProperty("service")} {one.GetProperty("stream")} {one.GetProperty("version")} {one.GetProperty("type")}";
    }

    [Fact]
    public async Task What_is_no_export_or_checks_nothing_is_refused()
    {
        (await AuditAsync("verify", _scratch.Write("a.csv", "time,kw\n1,2\n"))).WasRefused(
            "a.csv is not a Kilobid export"
        );
        (await AuditAsync("verify", _scratch["none"])).WasRefused("does not exist");
        (await AuditAsync("replay --site dem", StoredHistory.Backup)).WasRefused("Did you mean demo?");
        (await AuditAsync("verify --from 2030-01-01", StoredHistory.Backup)).WasRefused("nothing for those days");
        (
            await AuditAsync(
                "verify",
                Write(StoredHistory.Lines().Select(line => line.Replace("\"format\":1,", "\"format\":99,")))
            )
        ).WasRefused("format 99, from a newer Kilobid");
    }

    private static Task<Outcome> AuditAsync(string command, string file, params string[] more) =>
        Command.RunAsync($"audit {command} --format json --file", [file, .. more]);

    private string Write(IEnumerable<string> lines) => _scratch.Write("edited.jsonl", string.Join('\n', lines));

    private async Task<(string Path, long Version)> ForgeAsync(string service, string type, string field)
    {
        await using var original = Archive.Open(StoredHistory.Backup, Schemas.Deciding);
        await using var file = File.Create(_scratch["forged.jsonl"]);
        using var writer = new ArchiveWriter(file, ArchiveKind.Export, Scope.Everything, default);
        var version = 0L;
        foreach (
            var (owner, stream) in Schemas.Deciding.SelectMany(owner =>
                original.SealsOf(owner).Keys.Select(stream => (owner, stream))
            )
        )
        {
            var events = (await original.ReadAsync(owner, [stream], Cancel))[stream].ToList();
            if (
                (owner.Name, stream) == (service, "demo/2025-07-01")
                && events.FindIndex(one => one.Type == type) is var at
            )
            {
                var data = JsonNode.Parse(events[at].Data)!;
                data[field] = data[field]!.GetValue<decimal>() + 7;
                (events[at], version) = (events[at] with { Data = Packed.Utf8(data.ToJsonString()) }, at + 1);
            }
            for (var i = 0; i < events.Count; i++)
            {
                events[i] = events[i] with
                {
                    Link = HashChain.Link(events[i].HashAt(owner, i + 1, i == 0 ? Guid.Empty : events[i - 1].Link)),
                };
            }

            writer.WriteStream(owner, stream, events, new StreamCheck(owner, stream, events).Seal(events.Count));
        }
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        writer.Sign(key);
        return (file.Name, version);
    }
}
