namespace Kilobid.DataFiles;

/// <summary>A stream whose first bytes can be looked at before it is read, and whose every read is counted.</summary>
internal sealed class PeekedStream : Stream
{
    private readonly Stream _inner;
    private readonly Action<long> _count;
    private readonly byte[] _head = new byte[4096];
    private readonly int _length;
    private int _position;

    public PeekedStream(Stream inner, Action<long> count)
    {
        (_inner, _count) = (inner, count);
        _length = inner.ReadAtLeast(_head, _head.Length, throwOnEndOfStream: false);
        count(_length);
    }

    public ReadOnlySpan<byte> Head => _head.AsSpan(0, _length);
    public override bool CanRead => true;
    public override bool CanSeek => false;
    public override bool CanWrite => false;
    public override long Length => throw new NotSupportedException();
    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>The same bytes from the start, with seeking; in memory if need be.</summary>
    public Stream Seekable(string source)
    {
        if (_inner.CanSeek)
        {
            _inner.Position = 0;
            return _inner;
        }
        var (held, buffer) = (new MemoryStream(), new byte[1 << 16]);
        for (int read; (read = Read(buffer)) > 0; held.Write(buffer, 0, read))
        {
            if (held.Length + read > Limits.HeldBytes)
                throw Limits.Exceeded(source, $"it is larger than {Limits.HeldBytes >> 20} MB", "Unpack it first.");
        }
        held.Position = 0;
        return held;
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        if (_position == _length)
        {
            var read = _inner.Read(buffer);
            _count(read);
            return read;
        }
        var some = Math.Min(buffer.Length, _length - _position);
        Head.Slice(_position, some).CopyTo(buffer);
        _position += some;
        return some;
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
}
