using System.IO.Compression;
using System.Text;
using SpreadCheetah;
using SpreadCheetah.Styling;

namespace Kilobid.Tests.Support;

/// <summary>Archives and workbooks, made in memory.</summary>
internal static class Packed
{
    public static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    public static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
            gzip.Write(bytes);
        return packed.ToArray();
    }

    public static byte[] Zip(params byte[][] files)
    {
        using var packed = new MemoryStream();
        using (var zip = new ZipArchive(packed, ZipArchiveMode.Create))
        {
            foreach (var (i, bytes) in files.Index())
            {
                using var entry = zip.CreateEntry($"file{i}").Open();
                entry.Write(bytes);
            }
        }
        return packed.ToArray();
    }

    /// <summary>Cells are text, numbers or times, and are typed as a spreadsheet types them.</summary>
    public static async Task<byte[]> WorkbookAsync(params (string Name, IEnumerable<object[]> Rows)[] sheets)
    {
        using var packed = new MemoryStream();
        await using var book = await Spreadsheet.CreateNewAsync(packed, cancellationToken: Cancel);
        var clock = book.AddStyle(new() { Format = NumberFormat.Custom("h:mm") });
        foreach (var (name, rows) in sheets)
        {
            await book.StartWorksheetAsync(name, token: Cancel);
            foreach (var row in rows)
            {
                await book.AddRowAsync(Array.ConvertAll(row, cell => cell switch
                        {
                            DateTime time => new Cell(time),
                            TimeSpan time => new Cell(time.TotalDays, clock),
                            double number => new Cell(number),
                            _ => new Cell($"{cell}"),
                        }), Cancel);
            }
        }
        await book.FinishAsync(Cancel);
        return packed.ToArray();
    }
}
