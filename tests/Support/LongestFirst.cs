using Kilobid.Tests.Backtesting;
using Xunit.Sdk;
using Xunit.v3;

[assembly: TestCollectionOrderer(typeof(LongestFirst))]

namespace Kilobid.Tests.Support;

/// <summary>Two collections take most of a run's time. Begun late, one would run on alone while a core is idle.</summary>
public sealed class LongestFirst : ITestCollectionOrderer
{
    private static readonly string[] Longest = [nameof(Servers), nameof(RealCaseTests)];

    public IReadOnlyCollection<T> OrderTestCollections<T>(IReadOnlyCollection<T> testCollections)
        where T : ITestCollection =>
        [.. testCollections.OrderByDescending(one => Longest.Any(one.TestCollectionDisplayName.Contains))];
}
