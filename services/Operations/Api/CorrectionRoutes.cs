using System.Diagnostics;
using Kilobid.DataFiles;
using Kilobid.Hosting;
using Kilobid.Operations.Security;
using Kilobid.TimeSeries;

namespace Kilobid.Operations.Api;

/// <summary>A file and the options of <c>kilobid resettle</c>.</summary>
/// <param name="Base64">The file's bytes, in any form that Kilobid reads.</param>
/// <param name="Source">The new versions' cause, beside who sent it. The default is the file's name.</param>
/// <param name="KnownAt">The default is now.</param>
/// <param name="Product">Whose ancillary prices they are.</param>
internal sealed record CorrectionRequest(
    CorrectionKind Kind,
    Firmness Status,
    string Name,
    string Base64,
    string? Source = null,
    Instant? KnownAt = null,
    LocalDate? From = null,
    LocalDate? To = null,
    string? Unit = null,
    DateTimeZone? TimeZone = null,
    string? Column = null,
    string? Location = null,
    Stamps? Stamps = null,
    int? Minutes = null,
    DateOrder? DateOrder = null,
    DecimalMark? Decimal = null,
    Duplicates? Duplicates = null,
    CutOff? CutOff = null,
    string? Product = null
);

/// <summary>Revised prices and readings from files as users have them.</summary>
internal static class CorrectionRoutes
{
    // Four months of five-minute intervals. Audit's answer must fit in one message.
    private const int MostValues = 40_000;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    public static void Map(IEndpointRouteBuilder api)
    {
        api.MapPost("/sites/{site}/correction-files", ApplyAsync).RequireAuthorization(Policies.Suppliers);
        api.MapPost("/sites/{site}/correction-files/preview", PreviewAsync).RequireAuthorization(Policies.Suppliers);
    }

    [EndpointSummary("What a file of revised prices or meter readings would change. Nothing is stored.")]
    private static async Task<CorrectionView> PreviewAsync(
        SiteCall call,
        CorrectionRequest request,
        AuditClient audit,
        Roster roster
    ) => (await PrepareAsync(call, request, audit, roster)).View(null);

    [EndpointSummary(
        "Take revised prices or meter readings from a file, and wait a little for the new versions of the statements. "
            + "Prices resettle every site at the location."
    )]
    private static async Task<Accepted<CorrectionView>> ApplyAsync(
        SiteCall call,
        CorrectionRequest request,
        AuditClient audit,
        Roster roster
    )
    {
        var correction = await PrepareAsync(call, request, audit, roster);
        if (correction.Effects.Select(correction.Revision.MessageFor).OfType<IMessage>().ToArray() is [_, ..] messages)
            await call.SendAsync(messages);
        return TypedResults.Accepted((string?)null, correction.View(await IssuedAsync(call, correction)));
    }

    private static async Task<Correction> PrepareAsync(
        SiteCall call,
        CorrectionRequest request,
        AuditClient audit,
        Roster roster
    )
    {
        var (market, isPrices) = (call.Site.Market, request.Kind != CorrectionKind.Meter);
        if (isPrices)
            await PriceRights.RequireAsync(call);
        var knownAt = Revision.TimeOf(request.KnownAt, call.Now, "knownAt");
        if (request.From > request.To)
            throw new InputException("from must be no later than to.");
        var (file, warnings) = Read(request, market);
        var days = file.Days(market, request.From, request.To);
        RequireBelievable(file, days, call, isPrices ? null : await SeenPower.PeakAsync(call));

        var given = request.Source is { } text ? Require.Text("source", text) : request.Name;
        var source = $"{Revision.AsSource(given)}, sent by {Revision.AsSource(call.Caller.Name, 90)}";
        var revision = new Revision(call.Name, file.Fact, request.Status, source, knownAt, request.KnownAt is not null)
        {
            Product = request.Product,
        };

        // Only Settlement's own record says what stands, beyond the week that the feed holds.
        var preview = new PreviewRevision(revision, [.. days.Select(day => file.On(market, day))]);
        if (await audit.AskAsync<RevisionEffect[]>(preview, call.Cancel) is not [_, ..] effects)
            throw file.Misses($"{call.Name} has an account for none of the days taken. Check the file, from and to.");
        revision.RequireSold(effects);
        var others = roster.Sites.Values.Count(one =>
            isPrices && one.Site.Name != call.Name && one.Site.Market.PricingPoint == market.PricingPoint
        );
        return new(revision, days, effects, others, warnings);
    }

    private static (CorrectionFile File, string[] Warnings) Read(CorrectionRequest request, Market market)
    {
        if (request.Minutes is { } minutes && (minutes < 1 || 60 % minutes != 0))
            throw Fault("minutes", "minutes must divide an hour, as 5, 15 or 60.");
        var name = Require.Text("name", request.Name);
        var options = new SeriesOptions(CorrectionFile.SeriesOf(request.Kind, request.Product, "product"))
        {
            Section = "the file's options",
            Market = market,
            Unit = request.Unit,
            TimeZone = request.TimeZone,
            Column = request.Column,
            Location = request.Location,
            Stamps = request.Stamps,
            Minutes = request.Minutes,
            DateOrder = request.DateOrder,
            Decimal = request.Decimal,
            Duplicates = request.Duplicates,
            CutOff = request.CutOff ?? default,
        };
        try
        {
            var reading = SeriesFile.Read(name, Convert.FromBase64String(request.Base64), options);
            string[] warnings = [.. reading.Warnings, .. Suspicions.Of(reading.Series, market.TimeZone)];
            return (CorrectionFile.Of(reading, options), warnings);
        }
        catch (Exception e) when (e is InputException or FormatException)
        {
            throw Fault("base64", e is InputException ? e.Message : $"{name} is not Base64.");
        }

        static ApiProblem Fault(string field, string detail) => new(400, detail, new FieldFault(field, detail));
    }

    private static void RequireBelievable(CorrectionFile file, LocalDate[] days, SiteCall call, Kilowatts? peakKw)
    {
        var (market, name) = (call.Site.Market, file.Series.Source);
        var step = file.StepIn(market);
        if (days.Length * (Duration.FromDays(1) / step) > MostValues)
        {
            throw new InputException(
                $"{name} has {days.Length:N0} days, and {(int)(step * MostValues).TotalDays:N0} can be taken at once. "
                    + "Take it in parts, each with its from and to."
            );
        }

        var values = file.Values(market, days).ToArray();
        var latest = file.Fact switch
        {
            SettlementFact.MeterReading => call.Now - step,
            SettlementFact.RealTimePrice => call.Now,
            _ => call.Now + Duration.FromDays(2),
        };
        if (Array.FindIndex(values, one => one.Start > latest) is >= 0 and var early)
        {
            throw new InputException(
                $"{name} has a {file.Series.Kind.Name} for {values[early].Start.Text()}, which cannot be known yet. "
                    + "Check its time zone, or end the period before that day."
            );
        }

        if (file.Fact == SettlementFact.MeterReading)
            call.Site.RequireWithinReach(name, values.Select(one => new Kilowatts(one.Value)), peakKw);
    }

    // Null if some are still to come.
    private static async Task<DaySettled[]?> IssuedAsync(SiteCall call, Correction correction)
    {
        var due = correction.Effects.Where(day => day.Next is not null).ToDictionary(day => StreamId.Of(day.Next!));
        var others = correction.Effects.SelectMany(day => day.OtherDays).ToArray();
        var streams = due.Keys.Union(others.Select(StreamId.Of)).ToArray();
        for (var waited = Stopwatch.StartNew(); waited.Elapsed < Patience; await Task.Delay(100, call.Cancel))
        {
            var stored = await call.Store.ReadAsync<DaySettled>(streams, call.Cancel);
            var issued = due
                .Select(day => stored[day.Key].FirstOrDefault(one => one.Version > day.Value.Versions && IsOurs(one)))
                .Concat(others.SelectMany(other => stored[StreamId.Of(other)].Where(v => v.Version == other.Version)))
                .OfType<DaySettled>()
                .ToArray();
            if (issued.Length == due.Count + others.Length)
                return issued;
        }
        return null;

        bool IsOurs(DaySettled version) => version.Causes.Any(cause => cause.Source == correction.Revision.Source);
    }

    private sealed record Correction(
        Revision Revision,
        LocalDate[] Days,
        RevisionEffect[] Effects,
        int OtherSites,
        string[] Warnings
    )
    {
        public CorrectionView View(DaySettled[]? issued)
        {
            var view = CorrectionView.Of(Revision, Days, Effects, issued);
            return view with { OtherSites = OtherSites, Warnings = [.. Warnings, .. view.Warnings] };
        }
    }
}
