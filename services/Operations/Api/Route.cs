using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <summary>A refusal, which the caller gets as problem details.</summary>
internal sealed class ApiProblem(int status, string detail) : Exception(detail)
{
    public int Status => status;

    public ImmutableArray<FieldFault>? Errors { get; init; }
}

/// <summary>A route, with all that its description and its guard need.</summary>
/// <param name="Roles">Who may call it, besides an admin. A key for some sites reaches only those.</param>
/// <param name="Query">The names of its query parameters, separated by spaces.</param>
internal sealed record Route(
    string Method,
    string Path,
    string Summary,
    Role[] Roles,
    Type? Request,
    Type Response,
    int Status,
    string Query,
    Func<Call, Task<object?>> Handle
)
{
    public const string Prefix = "/api/v1";

    public static readonly Role[] Staff = [Role.Operator, Role.Auditor];
    public static readonly Role[] Readers = [.. Staff, Role.Gateway];
    public static readonly Role[] Everyone = [.. Readers, Role.Device];

    /// <summary>Its reply is a secret, and is never kept for a repeat.</summary>
    public bool IsSecret { get; init; }

    public static Route Get<TResponse>(
        string path,
        string summary,
        Role[] roles,
        string query,
        Func<Call, Task<TResponse>> handle
    ) =>
        new("GET", Prefix + path, summary, roles, null, typeof(TResponse), 200, query, async call =>
            await handle(call)
        );

    /// <summary>A route that does something, and takes no body.</summary>
    public static Route Act<TResponse>(
        string method,
        string path,
        string summary,
        Role[] roles,
        Func<Call, Task<TResponse>> handle
    ) => Get(path, summary, roles, "", handle) with { Method = method };

    public static Route Send<TRequest, TResponse>(
        string method,
        string path,
        string summary,
        Role[] roles,
        int status,
        Func<Call, TRequest, Task<TResponse>> handle
    ) =>
        new(method, Prefix + path, summary, roles, typeof(TRequest), typeof(TResponse), status, "", async call =>
            await handle(call, call.Read<TRequest>())
        );

    public static Route Post<TRequest>(
        string path,
        string summary,
        Role[] roles,
        Func<Call, TRequest, Task<Receipt>> handle
    ) => Send("POST", path, summary, roles, 202, handle);

    /// <returns>The values of its parameters; null if the path is another's.</returns>
    public Dictionary<string, string>? Match(string path)
    {
        var (ours, theirs) = (Path.Split('/'), path.Split('/'));
        return
            ours.Length == theirs.Length
            && ours.Zip(theirs)
                .All(pair => pair.First is ['{', ..] ? pair.Second.Length > 0 : pair.First == pair.Second)
            ? ours.Zip(theirs)
                .Where(pair => pair.First is ['{', ..])
                .ToDictionary(pair => pair.First[1..^1], pair => pair.Second)
            : null;
    }
}
