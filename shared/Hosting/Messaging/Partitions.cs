using System.Text;

namespace Kilobid.Hosting;

/// <summary>Each service has a queue for each partition, read in order by one replica at a time.</summary>
public static class Partitions
{
    /// <summary>Where the messages go that belong to no site.</summary>
    public const string Prices = "prices";

    private const int SitePartitions = 8;

    public static readonly ImmutableArray<string> All =
    [
        .. Enumerable.Range(0, SitePartitions).Select(number => $"{number}"),
        Prices,
    ];

    public static string Of(IMessage message) =>
        message.Site is { } site ? All[(int)(Hash(site) % SitePartitions)] : Prices;

    /// <summary>
    /// 32-bit FNV-1a of the UTF-8 bytes, with the halves folded, so that any language can work it out.
    /// </summary>
    public static uint Hash(string text)
    {
        var hash = 2166136261;
        foreach (var part in Encoding.UTF8.GetBytes(text))
            hash = (hash ^ part) * 16777619;
        return hash ^ (hash >> 16);
    }
}
