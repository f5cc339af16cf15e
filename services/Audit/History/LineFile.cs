using System.IO.Compression;

namespace Kilobid.Audit.History;

/// <summary>A file of lines that can be gone through once and then read at any place. Gzip is unpacked to a scratch file.</summary>
internal sealed class LineFile : IDisposable
{
    private const int MostLineBytes = 64 << 20;
    private const int MostUnpackRatio = 250;

    private readonly FileStream _file;

    private LineFile(FileStream file) => _file = file;

    public delegate void LineAction(ReadOnlyMemory<byte> line, long offset, long number);

    /// <summary>Whether the gzip was damaged, so that only its start is there.</summary>
    public bool IsDamaged { get; private set; }

    public static LineFile Open(string path)
    {
        var file = File.OpenRead(path);
        if (!file.CanSeek)
            throw new IOException("It is a pipe, and must be read twice. Save it as a file.");
        if (file.ReadByte() != 0x1F || file.ReadByte() != 0x8B)
            return new(file);
        file.Position = 0;
        using var packed = new GZipStream(file, CompressionMode.Decompress);
        var lines = new LineFile(File.Create(Path.GetTempFileName(), 0, FileOptions.DeleteOnClose));
        try
        {
            var buffer = new byte[1 << 16];
            for (int read; (read = packed.Read(buffer)) > 0; lines._file.Write(buffer, 0, read))
            {
                if (lines._file.Position > MostLineBytes + (MostUnpackRatio * file.Length))
                    throw new InvalidDataException("It unpacks to more than any export does.");
            }
        }
        catch (InvalidDataException)
        {
            lines.IsDamaged = true;
        }
        return lines;
    }

    /// <summary>Empty lines are passed over.</summary>
    public void ForEach(long from, long to, LineAction take)
    {
        var (buffer, filled, number) = (new byte[Math.Min(1 << 20, to - from + 1)], 0, 0L);
        for (var start = from; ;)
        {
            var read = RandomAccess.Read(
                _file.SafeFileHandle,
                buffer.AsSpan(filled, (int)Math.Min(buffer.Length - filled, to - start - filled)),
                start + filled
            );
            var rest = buffer.AsMemory(0, filled + read);
            while (!rest.IsEmpty)
            {
                // The last line needs no line end.
                var end = rest.Span.IndexOf((byte)'\n');
                if (end < 0 && read > 0)
                    break;
                var length = end < 0 ? rest.Length : end + 1;
                var line = start == 0 && rest.Span.StartsWith("\uFEFF"u8) ? rest[3..length] : rest[..length];
                number++;
                if (!line.Span.Trim(" \t\r\n"u8).IsEmpty)
                    take(line, start, number);
                start += length;
                rest = rest[length..];
            }
            if (read == 0)
                return;
            rest.CopyTo(buffer);
            if ((filled = rest.Length) == buffer.Length && filled < MostLineBytes)
                Array.Resize(ref buffer, 2 * filled);
        }
    }

    public void ForEach(LineAction take) => ForEach(0, _file.Length, take);

    public void Dispose() => _file.Dispose();
}
