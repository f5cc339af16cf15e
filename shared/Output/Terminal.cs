using System.Diagnostics;

namespace Kilobid.Output;

/// <summary>Results go to one writer; progress, warnings and errors to the other.</summary>
/// <param name="interactive">Whether progress may rewrite its own line.</param>
public sealed class Terminal(TextWriter results, TextWriter notes, bool interactive)
{
    private const string ClearLine = "\r\e[K";

    private readonly Lock _lock = new();
    private readonly HashSet<string> _warned = [];
    private long _progressAt = Stopwatch.GetTimestamp();
    private bool _showingProgress;

    public TextWriter Results => results;

    public TextWriter Notes => notes;

    public bool IsInteractive => interactive;

    public void Note(string text)
    {
        lock (_lock)
        {
            EndProgress();
            notes.WriteLine(text);
        }
    }

    /// <summary>Each warning is given once.</summary>
    public void Warn(params IEnumerable<string> warnings)
    {
        lock (_lock)
        {
            foreach (var warning in warnings.Where(_warned.Add))
                Note($"warning: {warning}");
        }
    }

    /// <summary>Call as often as is convenient. Work that ends quickly shows nothing.</summary>
    public void Progress(string what, long done, long total)
    {
        lock (_lock)
        {
            if (Stopwatch.GetElapsedTime(_progressAt).TotalSeconds < (interactive ? 0.3 : 5))
                return;
            _progressAt = Stopwatch.GetTimestamp();
            var text = $"{what}: {done:N0} of {total:N0} ({(double)done / Math.Max(1, total):0%})";
            notes.Write(interactive ? ClearLine + text : text + notes.NewLine);
            _showingProgress = interactive;
        }
    }

    public Action<long, long> ProgressOf(string what) => (done, total) => Progress(what, done, total);

    public void EndProgress()
    {
        lock (_lock)
        {
            if (_showingProgress)
                notes.Write(ClearLine);
            _showingProgress = false;
        }
    }
}
