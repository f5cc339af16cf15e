namespace Kilobid.Hosting;

public static partial class Log
{
    [LoggerMessage(1, LogLevel.Warning, "Messages could not be sent and will be tried again: {Reason}")]
    public static partial void SendFailed(this ILogger log, string reason);

    [LoggerMessage(2, LogLevel.Warning, "A commit failed and will be tried again: {Reason}")]
    public static partial void CommitFailed(this ILogger log, string reason);

    [LoggerMessage(3, LogLevel.Warning, "Handling a {Type} of {Site} failed")]
    public static partial void HandlerFailed(this ILogger log, string type, string? site, Exception fault);

    [LoggerMessage(4, LogLevel.Error, "A {Type} of {Site} is parked: {Reason}")]
    public static partial void Parked(this ILogger log, string type, string? site, string reason);

    [LoggerMessage(5, LogLevel.Warning, "Housekeeping failed and will be tried again: {Reason}")]
    public static partial void HousekeepingFailed(this ILogger log, string reason);

    [LoggerMessage(6, LogLevel.Information, "Took partition {Partition}")]
    public static partial void TookPartition(this ILogger log, string partition);

    [LoggerMessage(7, LogLevel.Information, "Gave up partition {Partition}")]
    public static partial void GaveUpPartition(this ILogger log, string partition);

    [LoggerMessage(8, LogLevel.Information, "Stopping with {Count} batches in the outbox; the next replica sends them")]
    public static partial void LeftInOutbox(this ILogger log, int count);

    [LoggerMessage(9, LogLevel.Warning, "Cannot start yet and will try again: {Reason}")]
    public static partial void CannotStartYet(this ILogger log, string reason);

    [LoggerMessage(10, LogLevel.Warning, "{Count} batches for {Service} found no queue, and are delivered now")]
    public static partial void Spared(this ILogger log, uint count, string service);
}
