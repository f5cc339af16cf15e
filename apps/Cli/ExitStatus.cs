using System.Data.Common;
using Kilobid.LocalHost;
using Kilobid.Optimization;

namespace Kilobid.Cli;

internal static class ExitStatus
{
    public const int Done = 0;
    public const int Differs = 1;
    public const int BadInput = 2;
    public const int Unavailable = 3;
    public const int Interrupted = 130;

    /// <summary>What to tell the user of a failure; null for a bug, which keeps its stack trace.</summary>
    public static (int Status, string Message)? Explain(Exception failure, Interrupt interrupt)
    {
        for (var cause = failure; cause is not null; cause = cause.InnerException)
        {
            switch (cause)
            {
                case InputException:
                    return (BadInput, $"error: {cause.Message}");
                case var _ when interrupt.Finish.IsCancellationRequested:
                    return (
                        Interrupted,
                        "Interrupted. What was stored is whole, and the same command carries on from it."
                    );
                case UnavailableException:
                    return (Unavailable, $"error: {cause.Message}");
                case DbException { SqlState: "42501" or "25006" }:
                    return (
                        Unavailable,
                        $"error: The database user may not do this: {cause.Message.TrimEnd('.')}. To audit, grant it pg_read_all_data; to store events, use the services' own user."
                    );
                case DbException:
                    return (
                        Unavailable,
                        $"error: PostgreSQL cannot be used: {cause.Message.TrimEnd('.')}. "
                            + "Check that it runs, and the host, database, user and password."
                    );
                case PlanningException:
                    return (Unavailable, $"error: No plan could be made. {cause.Message} Try the other --solver.");
                case DllNotFoundException:
                    return (Unavailable, "error: OR-Tools does not load on this machine. Use --solver exact.");
            }
        }

        return null;
    }
}
