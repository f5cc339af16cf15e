using Kilobid.Audit;
using Mono.Cecil;

namespace Kilobid.Tests;

public sealed class ArchitectureTests
{
    private static readonly string[] Services =
    [
        "Forecasting",
        "Bidding",
        "Dispatch",
        "Settlement",
        "Gateway",
        "Operations",
    ];
    private static readonly string[] Shared =
    [
        "Contracts",
        "Domain",
        "Markets",
        "Optimization",
        "TimeSeries",
        "DataFiles",
        "Hosting",
        "Output",
    ];

    // Stores, buses, files, networks, clocks, chance and waiting.
    private static readonly string[] Impure =
    [
        "Marten.",
        "JasperFx.",
        "Weasel.",
        "Npgsql.",
        "MassTransit.",
        "RabbitMQ.",
        "Kilobid.Hosting.",
        "System.IO.",
        "System.Net.",
        "NodaTime.SystemClock",
        "NodaTime.IClock",
        "NodaTime.ZonedClock",
        "System.TimeProvider",
        "System.Diagnostics.Stopwatch",
        "DateTime::get_Now(",
        "DateTimeOffset::get_Now(",
        "::get_UtcNow(",
        "::get_Today(",
        "::get_TickCount",
        "::GetSystemDefault(",
        "System.TimeZoneInfo",
        "System.Random",
        "System.Guid::NewGuid",
        "System.Guid::CreateVersion7",
        "System.Threading.Tasks.",
    ];

    public static TheoryData<string> EachService => [.. Services];

    [Theory]
    [MemberData(nameof(EachService))]
    public void A_service_is_an_executable_that_refers_to_no_other_and_has_nothing_public(string service)
    {
        using var module = Module(service);
        Assert.NotNull(module.EntryPoint);
        Assert.DoesNotContain(module.Types, type => type.IsPublic);
        Assert.All(
            module
                .AssemblyReferences.Select(reference => reference.Name)
                .Where(name => name.StartsWith("kilobid", StringComparison.OrdinalIgnoreCase)),
            name => Assert.Contains(name["Kilobid.".Length..], Shared)
        );

        // Nor does it reach the database or the bus but through the journal, which knows only its own schema.
        Assert.DoesNotContain(module.AssemblyReferences, reference =>
            reference.Name is "Marten" or "Npgsql" or "MassTransit"
        );
    }

    [Fact]
    public void Audit_is_an_executable_with_nothing_public_and_no_event_store_of_its_own()
    {
        using var module = Module("Audit");
        Assert.NotNull(module.EntryPoint);
        Assert.DoesNotContain(module.Types, type => type.IsPublic);
        Assert.DoesNotContain(Uses(module.Types), use => use.Contains("Kilobid.Hosting.EventStore"));
    }

    [Fact]
    public void Internals_are_visible_only_to_tests_and_those_of_services_to_the_hosts()
    {
        string[] tests = ["Kilobid.Tests", "Kilobid.Benchmarks"];
        string[] hosts = ["kilobid", "Kilobid.Backtesting", "Kilobid.LocalHost", "Kilobid.Audit"];
        Assert.All(Shared, library => Assert.Empty(FriendsOf(library).Except(tests)));
        Assert.All(Services, service => Assert.Equal(hosts.Order(), FriendsOf(service).Except(tests).Order()));

        static string[] FriendsOf(string project)
        {
            using var module = Module(project);
            return
            [
                .. module
                    .Assembly.CustomAttributes.Where(one => one.AttributeType.Name == "InternalsVisibleToAttribute")
                    .Select(one => (string)one.ConstructorArguments[0].Value),
            ];
        }
    }

    [Fact]
    public void Each_service_has_a_schema_of_its_own() =>
        Assert.Equal(
            Services.Select(name => name.ToLowerInvariant()).Order(),
            Schemas.All.Select(service => service.Name).Order()
        );

    [Theory]
    [MemberData(nameof(EachService))]
    public void Decisions_know_nothing_of_the_store_the_bus_files_or_the_clock(string service)
    {
        using var module = Module(service);
        var decisions = module.Types.Where(type => type.Namespace == $"Kilobid.{service}.Decisions").ToArray();
        Assert.NotEmpty(decisions);
        Assert.Empty(ImpureUses(decisions));

        var outside = module
            .Types.Except(decisions)
            .Where(type => type.Namespace.StartsWith("Kilobid", StringComparison.Ordinal));
        Assert.DoesNotContain(Uses(decisions), use =>
            use.Contains("Kilobid.DataFiles.") || outside.Any(type => use.Contains($"{type.FullName}::"))
        );
    }

    [Theory]
    [InlineData("Contracts")]
    [InlineData("Domain")]
    [InlineData("Markets")]
    [InlineData("Optimization")]
    [InlineData("TimeSeries")]
    public void What_decisions_stand_on_is_as_pure(string library)
    {
        using var module = Module(library);
        Assert.Empty(ImpureUses(module.Types));
    }

    [Fact]
    public void The_check_does_see_the_store_the_bus_and_the_clock_where_they_are()
    {
        using var module = Module("Hosting");
        var found = string.Join('\n', ImpureUses(module.Types));
        Assert.All(["Marten.", "MassTransit.", "System.TimeProvider"], name => Assert.Contains(name, found));
    }

    private static ModuleDefinition Module(string project) =>
        ModuleDefinition.ReadModule(Path.Combine(AppContext.BaseDirectory, $"Kilobid.{project}.dll"));

    private static IEnumerable<string> ImpureUses(IEnumerable<TypeDefinition> types) =>
        Uses(types).Where(use => Impure.Any(use.Contains)).Distinct();

    private static IEnumerable<string> Uses(IEnumerable<TypeDefinition> types) =>
        types.SelectMany(type =>
            (IEnumerable<string>)
                [
                    .. type.Fields.Select(field => field.FullName),
                    .. type.Methods.Select(method => method.FullName),
                    .. type
                        .Methods.Where(method => method.HasBody)
                        .SelectMany(method => method.Body.Instructions)
                        .Select(instruction => instruction.Operand)
                        .OfType<MemberReference>()
                        .Select(member => member.FullName),
                    .. Uses(type.NestedTypes),
                ]
        );
}
