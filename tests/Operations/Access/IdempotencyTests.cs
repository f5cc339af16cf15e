using System.Net.Sockets;
using System.Text;
using Kilobid.Operations.Api;
using Kilobid.Operations.Security;

namespace Kilobid.Tests.Operations.Access;

[Collection(nameof(RunningAccess))]
public sealed class IdempotencyTests(RunningAccess running)
{
    private const string Controls = "sites/west/controls";

    private Api Admin => running.Admin;

    [Fact]
    public async Task A_request_whose_client_hangs_up_at_any_point_is_done_once()
    {
        foreach (var ms in Enumerable.Range(0, 40))
        {
            var key = $"hang-up-{ms}";
            await HangUpAsync(key, ms);
            Assert.Equal((key, 202), (key, (await HoldAsync(key)).Status));
        }

        Assert.Equal(
            Enumerable.Range(0, 40).Select(ms => $"hang-up-{ms}"),
            (await ActionsAsync("hang-up")).Select(one => one.Reason)
        );
    }

    [Fact]
    public async Task Tries_at_the_same_time_get_one_reply()
    {
        var replies = await Task.WhenAll(Repeat("together", 8).Select(HoldAsync));
        Assert.Equal(202, Assert.Single(replies.Distinct()).Status);
        Assert.Single(await ActionsAsync("together"));
    }

    [Theory] // Which writes to its claim the database fails, after the message has been sent.
    [InlineData("reply-lost", "new.body ->> 'body' is not null")]
    [InlineData("replica-died", "true")]
    public async Task A_try_that_fails_after_it_has_acted_is_not_done_again(string key, string failing)
    {
        await WhileFailingAsync(failing, async () => Assert.Equal(503, (await HoldAsync(key)).Status));
        var first = Assert.Single(await ActionsAsync(key));

        // The minute passes for which a replica's claim holds.
        await running.SqlAsync(
            """
            update operations.key_values set body = body || '{"at": "2025-01-01T00:00:00+00:00"}'
            where id like '% replica-died'
            """
        );
        Assert.Equal(first.KnownAt, (await HoldAsync(key)).Get<Instant>("knownAt"));
        Assert.Equal([first], await ActionsAsync(key));
    }

    [Fact]
    public async Task Nor_is_a_second_key_made()
    {
        Task<Reply> AddAsync() => Admin.SendAsync("POST", "keys", new KeyRequest("only", Role.Auditor), "one-key");
        await WhileFailingAsync("new.body ->> 'body' = ''", async () => Assert.Equal(503, (await AddAsync()).Status));
        var again = await AddAsync();
        var key = Assert.Single((await Admin.GetAsync("keys?limit=1000")).Get<KeyView[]>("items"), one =>
            one.Name == "only"
        );
        again.WasRefused(409, $"This made key {key.Id}");
    }

    private Task<Reply> HoldAsync(string key) =>
        Admin.SendAsync("POST", Controls, new ControlRequest(OperatorAction.Hold, key), key);

    private async Task<IEnumerable<OperatorActed>> ActionsAsync(string reason) =>
        (await Admin.GetAsync($"{Controls}?limit=1000"))
            .Get<OperatorActed[]>("items")
            .Where(one => one.Reason.Contains(reason));

    private async Task HangUpAsync(string key, int ms)
    {
        var (url, body) = (new Uri(Admin.Url), AsJson(new ControlRequest(OperatorAction.Hold, key)));
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { LingerState = new(true, 0) };
        await socket.ConnectAsync(url.Host, url.Port, Cancel);
        var request =
            $"POST /api/v1/{Controls} HTTP/1.1\r\nHost: {url.Authority}\r\nAuthorization: Bearer {Admin.Key}\r\n"
            + $"Idempotency-Key: {key}\r\nContent-Type: application/json\r\n"
            + $"Content-Length: {body.Length}\r\n\r\n{body}";
        await socket.SendAsync(Encoding.UTF8.GetBytes(request), Cancel);
        await Task.Delay(ms, Cancel);
    }

    private async Task WhileFailingAsync(string condition, Func<Task> act)
    {
        await running.SqlAsync(
            $"""
            create function fail() returns trigger language plpgsql as 'begin raise exception ''Synthetic''; end';
            create trigger fail before update on operations.key_values
            for each row when (new.kind = 'reply' and {condition}) execute function fail()
            """
        );
        try
        {
            await act();
        }
        finally
        {
            await running.SqlAsync("drop function fail cascade");
        }
    }
}
