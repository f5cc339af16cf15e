using JasperFx;
using JasperFx.Events;
using Npgsql;

namespace Kilobid.Hosting;

public static class StoreFaults
{
    /// <summary>Another writer got to a stream first.</summary>
    public static bool IsConflict(Exception fault) =>
        Causes(fault)
            .Any(cause =>
                cause
                    is ConcurrencyException
                        or EventStreamUnexpectedMaxEventIdException
                        or Marten.Exceptions.ExistingStreamIdCollisionException
                        or PostgresException { SqlState: PostgresErrorCodes.UniqueViolation }
            );

    /// <summary>The fault lies with the database or the way to it, and not with the message in hand.</summary>
    public static bool IsPassing(Exception fault) =>
        Causes(fault).Any(cause => cause is NpgsqlException or TimeoutException) && !IsBadData(fault);

    // SQLSTATE class 22 is a data exception, and 54 a value beyond a limit.
    private static bool IsBadData(Exception fault) =>
        Causes(fault).Any(cause => cause is PostgresException { SqlState: ['2', '2', ..] or ['5', '4', ..] });

    private static IEnumerable<Exception> Causes(Exception? fault) =>
        fault switch
        {
            null => [],
            AggregateException several => several.InnerExceptions.SelectMany(Causes),
            _ => Causes(fault.InnerException).Prepend(fault),
        };
}
