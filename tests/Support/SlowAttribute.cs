using Xunit.v3;

namespace Kilobid.Tests.Support;

/// <summary>It needs a server, a browser, the published program or months of real data, so test.sh --quick leaves it out.</summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
public sealed class SlowAttribute : Attribute, ITraitAttribute
{
    public IReadOnlyCollection<KeyValuePair<string, string>> GetTraits() => [new("Category", "Slow")];
}
