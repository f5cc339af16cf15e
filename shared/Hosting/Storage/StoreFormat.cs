using Npgsql;

namespace Kilobid.Hosting;

/// <summary>The version of what a service's schema holds, and the steps from each version to the next.</summary>
/// <param name="migrations">
/// The SQL, for a schema's name, that takes format 1 to 2, then 2 to 3, and so on. A step may change tables and drop a
/// read model. It never rewrites an event, or every checkpoint would fail: an event that changes gets a new wire name.
/// </param>
public sealed class StoreFormat(params ImmutableArray<Func<string, string>> migrations)
{
    public const string Guard = "append_only";

    public static StoreFormat Current { get; } =
        new(schema =>
            // Projections fill the read models, in place of the triggers that go with these functions.
            $"""
                drop function if exists {schema}.fill_statements, {schema}.fill_sites, {schema}.fill_alerts cascade;
                alter table if exists {schema}.shelf rename to key_values;
                alter index if exists {schema}.shelf_pkey rename to key_values_pkey
                """
        );

    public int Version => migrations.Length + 1;

    /// <summary>Whether the database refuses to change the schema's events, as SQL.</summary>
    public static string IsGuarded(string schema) =>
        $"exists (select from pg_trigger where tgrelid = to_regclass('{schema}.mt_events') and tgname = '{Guard}' and tgenabled = 'A')";

    /// <returns>The schema's format; null if the service has stored nothing here.</returns>
    /// <exception cref="InputException">It is a format that this version does not know.</exception>
    public async Task<int?> ReadAsync(string schema, NpgsqlConnection connection, CancellationToken cancel)
    {
        if (!await connection.HasTableAsync($"{schema}.store_format", cancel))
        {
            return await connection.HasEventsAsync(schema, cancel)
                ? throw new InputException(
                    $"The {schema} schema has events and no format version, so no release of Kilobid wrote it. It is left untouched. Use another --data-dir or database."
                )
                : null;
        }
        var version = await connection.AskAsync<int>(
            $"select coalesce(max(version), 1) from {schema}.store_format",
            cancel
        );
        return version <= Version ? version : throw Newer($"The {schema} schema", version);
    }

    public InputException Newer(string what, int version) =>
        new(
            $"{what} has format {version}, from a newer Kilobid; this one knows formats up to {Version}. It is left untouched. Upgrade Kilobid."
        );

    /// <summary>Call inside a transaction, so that a schema is upgraded whole or not at all.</summary>
    public async Task UpgradeAsync(string schema, int? from, NpgsqlConnection connection, CancellationToken cancel)
    {
        if (from is null)
        {
            await connection.RunAsync(
                $"""
                create table {schema}.store_format (version int primary key, since timestamptz not null default now());
                insert into {schema}.store_format values (1);
                """,
                cancel
            );
        }
        for (var version = from ?? 1; version < Version; version++)
        {
            await connection.RunAsync(
                $"{migrations[version - 1](schema)}; insert into {schema}.store_format values ({version + 1})",
                cancel
            );
        }

        if (await connection.AskAsync<bool>($"select {IsGuarded(schema)}", cancel))
            return;

        // "Always" holds it also in a session that poses as a replica.
        await connection.RunAsync(
            $"""
            create or replace function {schema}.refuse_change() returns trigger language plpgsql as
            'begin raise exception ''Kilobid events are never changed or deleted; a correction is a new event.''; end';
            drop trigger if exists {Guard} on {schema}.mt_events;
            create trigger {Guard} before update or delete or truncate on {schema}.mt_events
            for each statement execute function {schema}.refuse_change();
            alter table {schema}.mt_events enable always trigger {Guard};
            """,
            cancel
        );
    }
}
