namespace Kilobid.Output;

/// <summary>
/// A file that appears whole or not at all. Open it before long work, so that a wrong path is told at once.
/// </summary>
public sealed class OutputFile : IDisposable
{
    private readonly string _path;
    private readonly string _option;
    private readonly string? _draft;
    private readonly StreamWriter _writer;

    /// <param name="inputs">Files that it must not replace.</param>
    public OutputFile(string path, string option, IEnumerable<string> inputs)
    {
        (_path, _option) = (path, option);
        if (path.Length == 0 || Directory.Exists(path))
            throw new InputException($"{option} '{path}' is not a file. Give a file name.");
        if (inputs.Any(input => Path.GetFullPath(input) == Path.GetFullPath(path)))
        {
            throw new InputException(
                $"{option} {path} would overwrite a file that this command uses. Give another name."
            );
        }

        // A device such as /dev/stdout is written in place; renaming would replace it.
        _draft = Path.GetFullPath(path).StartsWith("/dev/", StringComparison.Ordinal)
            ? null
            : $"{path}.{Environment.ProcessId}.part";
        _writer = Guard(() => new StreamWriter(_draft ?? path));
    }

    /// <summary>For bytes, in place of <see cref="Write"/>.</summary>
    public async Task WriteAsync(Func<Stream, Task> write)
    {
        try
        {
            await write(_writer.BaseStream);
        }
        catch (IOException e)
        {
            throw Fault(e);
        }
    }

    public void Write(Action<TextWriter> write) =>
        Guard(() =>
        {
            write(_writer);
            return true;
        });

    public void Complete() =>
        Write(writer =>
        {
            writer.Flush();
            if (_draft is not null)
                ((FileStream)_writer.BaseStream).Flush(flushToDisk: true);
            writer.Dispose();
            if (_draft is not null)
                File.Move(_draft, _path, overwrite: true);
        });

    public void Dispose()
    {
        _writer.BaseStream?.Dispose();
        if (_draft is not null)
            File.Delete(_draft);
    }

    private T Guard<T>(Func<T> act)
    {
        try
        {
            return act();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw Fault(e);
        }
    }

    private InputException Fault(Exception e)
    {
        var cause = e switch
        {
            DirectoryNotFoundException => "its directory does not exist",
            UnauthorizedAccessException => "permission is denied",
            _ => e.Message.TrimEnd('.'),
        };
        return new($"{_option} {_path} cannot be written: {cause}. Choose another place.");
    }
}
