using System.Runtime.InteropServices;

namespace Kilobid.LocalHost;

/// <summary>
/// Ctrl-C and its kin. The first asks for a tidy end; the second for an end now, which is still safe.
/// </summary>
internal sealed class Interrupt : IDisposable
{
    private readonly CancellationTokenSource _finish = new();
    private readonly CancellationTokenSource _abort = new();
    private PosixSignalRegistration[] _signals = [];

    public CancellationToken Finish => _finish.Token;

    public CancellationToken Abort => _abort.Token;

    public static Interrupt FromSignals()
    {
        var interrupt = new Interrupt();
        interrupt._signals = Array.ConvertAll([PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP], signal =>
            PosixSignalRegistration.Create(signal, received =>
            {
                // A third is left to kill the process.
                received.Cancel = !interrupt.Abort.IsCancellationRequested;
                interrupt.Raise();
            })
        );
        return interrupt;
    }

    public void Raise() => _ = (_finish.IsCancellationRequested ? _abort : _finish).CancelAsync();

    public void Dispose()
    {
        Array.ForEach(_signals, signal => signal.Dispose());
        _finish.Dispose();
        _abort.Dispose();
    }
}
