using System.Security.Cryptography;
using System.Text;

namespace Kilobid.Tests.Operations.Access;

/// <summary>A gateway's key, in a row of the form that the release wrote.</summary>
internal sealed record ReleasedKey(string Id, string Site)
{
    public string Secret => $"kb_{Id}_{new string('5', 64)}";

    public string Insert(string table) =>
        $$"""
        insert into operations.{{table}} values ('key', '{{Id}}', '{"key": {"id": "{{Id}}", "name": "old",
        "role": "gateway", "sites": ["{{Site}}"], "createdAt": "2025-07-01T00:00:00Z",
        "createdBy": "the command line", "revokedAt": null},
        "hash": "{{Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(Secret)))}}"}')
        """;
}
