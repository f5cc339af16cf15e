using System.Text;

namespace Kilobid.DataFiles;

/// <summary>Decodes text, and tells JSON and XML from a table.</summary>
internal static class TextFile
{
    public static Grid Open(string source, PeekedStream stream)
    {
        var encoding = EncodingOf(stream.Head);
        var start = encoding.GetString(stream.Head).TrimStart('\uFEFF').TrimStart();
        var text = new StreamReader(stream, encoding, detectEncodingFromByteOrderMarks: false, 1 << 16);
        if (text.Peek() == '\uFEFF')
            text.Read();
        if (start.Length == 0 && stream.Head.Length < 100)
            return Grid.Empty(source, "it is empty");
        if (
            start.StartsWith("%PDF", StringComparison.Ordinal)
            || start.Count(c => c is < '\t' or (> '\r' and < ' ' and not '\u001A')) > 2
        )
        {
            return Grid.Empty(source, "it is not text, a workbook, a zip or a gzip file");
        }

        if (
            start.Contains("<html", StringComparison.OrdinalIgnoreCase)
            || start.StartsWith("<!doctype html", StringComparison.OrdinalIgnoreCase)
        )
        {
            return Grid.Empty(source, "it is a web page, perhaps one that asks for a login or tells of an error");
        }

        return start switch
        {
            ['<', ..] => XmlRecords.Open(source, text),
            ['{', ..] or ['/', '/' or '*', ..] when start.Contains('{') => JsonRecords.Open(source, text),
            ['[', .. var rest] when rest.TrimStart() is [] or ['{' or '[' or ']', ..] => JsonRecords.Open(source, text),
            _ => DelimitedText.Open(source, text),
        };
    }

    public static string Decode(ReadOnlySpan<byte> bytes) => EncodingOf(bytes).GetString(bytes).TrimStart('\uFEFF');

    // Numbers and times are the same in every code page, so a wrong one can only misspell a name.
    private static Encoding EncodingOf(ReadOnlySpan<byte> head) =>
        head switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, not 0, 0, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] or [not 0, 0, _, _, _, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, _, _, 0, ..] => Encoding.BigEndianUnicode,
            _ => Encoding.GetEncoding("utf-8", EncoderFallback.ReplacementFallback, new Windows1252()),
        };

    /// <summary>A byte that is not UTF-8 is read as Windows-1252, wherever in the file it comes.</summary>
    private sealed class Windows1252 : DecoderFallback
    {
        public override int MaxCharCount => 4;

        public override DecoderFallbackBuffer CreateFallbackBuffer() => new Buffer();

        private sealed class Buffer : DecoderFallbackBuffer
        {
            private string _chars = "";
            private int _next;

            public override int Remaining => _chars.Length - _next;

            public override bool Fallback(byte[] bytesUnknown, int index)
            {
                (_chars, _next) = (CodePagesEncodingProvider.Instance.GetEncoding(1252)!.GetString(bytesUnknown), 0);
                return true;
            }

            public override char GetNextChar() => _next < _chars.Length ? _chars[_next++] : '\0';

            public override bool MovePrevious() => _next > 0 && _next-- > 0;
        }
    }
}
