using System.IO.Compression;

namespace Kilobid.DataFiles;

/// <summary>Opens a file by what its bytes say it is, and hands over each grid of cells in it.</summary>
internal sealed class Container(string path, Action<Grid> take)
{
    private long _packed;
    private long _unpacked;

    private long MostUnpacked => Math.Clamp(_packed * Limits.UnpackRatio, Limits.AlwaysUnpackedBytes, Limits.FileBytes);

    /// <param name="download">Bytes to read in place of the file, with the path as their name.</param>
    public void Open(byte[]? download = null)
    {
        using Stream file = download is null
            ? new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, 0, FileOptions.SequentialScan)
            : new MemoryStream(download);
        _packed = file.CanSeek ? file.Length : 0;
        CountPacked(0);
        Open(path, new PeekedStream(file, read => CountPacked(file.CanSeek ? 0 : read)), 0);
    }

    private void Open(string source, PeekedStream stream, int depth)
    {
        if (depth > Limits.ArchiveDepth)
            throw Limits.Exceeded(path, $"archives lie more than {Limits.ArchiveDepth} deep in it", "Unpack it first.");
        try
        {
            switch (stream.Head)
            {
                case [0x1F, 0x8B, ..]:
                    using (var unpacked = new GZipStream(stream, CompressionMode.Decompress))
                        Open(source, new(unpacked, CountUnpacked), depth + 1);
                    break;
                case [(byte)'P', (byte)'K', 3 or 5, 4 or 6, ..]:
                    OpenZip(source, stream.Seekable(source), depth);
                    break;
                case [0xD0, 0xCF, 0x11, 0xE0, ..]:
                    Workbook.Read(source, stream.Seekable(source), take);
                    break;
                default:
                    take(TextFile.Open(source, stream) with { Bytes = depth == 0 ? _packed : 0 });
                    break;
            }
        }
        catch (Exception e)
            when (e
                    is InvalidDataException
                        or NotSupportedException
                        or ArgumentOutOfRangeException { ParamName: "offset" or "value" }
            )
        {
            throw new InputException(
                $"{source} is a damaged, encrypted or cut-off archive: {e.Message} Download it again, or unpack it first."
            );
        }
    }

    private void OpenZip(string source, Stream stream, int depth)
    {
        using var zip = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
        if (zip.Entries.Count > Limits.ArchiveEntries)
        {
            throw Limits.Exceeded(
                source,
                $"it holds more than {Limits.ArchiveEntries:N0} files",
                "Unpack the ones that you need."
            );
        }

        var size = zip.Entries.Sum(entry => (double)entry.Length);
        if (size > MostUnpacked)
            throw TooLarge();
        if (zip.Entries.Any(entry => entry.FullName.StartsWith("xl/workbook.", StringComparison.OrdinalIgnoreCase)))
        {
            if (size > 4L * Limits.HeldBytes)
            {
                throw Limits.Exceeded(
                    source,
                    $"the workbook unpacks to more than {Limits.HeldBytes >> 18} MB",
                    "Save the sheet as CSV."
                );
            }

            CountUnpacked((long)size);
            stream.Position = 0;
            Workbook.Read(source, stream, take);
            return;
        }
        if (zip.GetEntry("mimetype") is not null && zip.GetEntry("content.xml") is not null)
            throw new InputException($"{source} is an OpenDocument file. Save it as an Excel workbook or as CSV.");

        // Names that begin with a dot are what macOS adds to an archive.
        var files = zip.Entries.Where(entry => entry.Name is [not '.', ..]);
        foreach (var entry in files.OrderBy(entry => entry.FullName, StringComparer.Ordinal))
        {
            if (entry.IsEncrypted)
                throw new InvalidDataException("It needs a password.");
            using var unpacked = entry.Open();
            Open($"{source}, {entry.FullName.Quote(100)}", new(unpacked, CountUnpacked), depth + 1);
        }
    }

    private void CountPacked(long read)
    {
        if ((_packed += read) > Limits.FileBytes)
        {
            throw Limits.Exceeded(
                path,
                $"it is larger than {Limits.FileBytes >> 30} GB",
                "Download a shorter period or fewer locations."
            );
        }
    }

    private void CountUnpacked(long read)
    {
        if ((_unpacked += read) > MostUnpacked)
            throw TooLarge();
    }

    private InputException TooLarge() =>
        Limits.Exceeded(
            path,
            $"it unpacks to more than {Limits.UnpackRatio} times its size or {Limits.FileBytes >> 30} GB",
            "If you trust it, unpack it first."
        );
}
