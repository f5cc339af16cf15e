namespace Kilobid.Operations.Api;

/// <summary>The problem details (RFC 9457) of a refusal, as the description has them and clients read them.</summary>
internal sealed record Problem(
    string Type,
    string Title,
    int Status,
    string Detail,
    ImmutableArray<FieldFault>? Errors = null
);

/// <param name="Field">Its path in the body, as <c>site.battery.powerKw</c>.</param>
internal sealed record FieldFault(string Field, string Detail);

/// <summary>A refusal, with each field that is at fault where that is known.</summary>
internal sealed class ApiProblem(int status, string detail, params FieldFault[] errors) : Exception(detail)
{
    public int Status => status;

    public FieldFault[] Errors => errors;
}
