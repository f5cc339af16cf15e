namespace Kilobid.DataFiles;

/// <summary>Far above real use; they keep a damaged or hostile file from taking the machine's time or memory.</summary>
internal static class Limits
{
    public const long FileBytes = 16L << 30;

    /// <summary>For what has to be held whole: JSON, a workbook, an archive inside another.</summary>
    public const int HeldBytes = 512 << 20;

    /// <summary>Real tables unpack to under 50 times their packed size.</summary>
    public const int UnpackRatio = 250;
    public const int AlwaysUnpackedBytes = 32 << 20;
    public const int ArchiveDepth = 3;
    public const int ArchiveEntries = 100_000;
    public const int DocumentDepth = 32;
    public const int LineChars = 1 << 20;
    public const int Columns = 10_000;
    public const int RowsAboveHeader = 200;

    /// <summary>Nineteen years of minutes.</summary>
    public const int Values = 10_000_000;

    public static InputException Exceeded(string source, string what, string remedy) =>
        new($"{source}: {what}, which is beyond the limit. {remedy}");

    public static InputException LongLine(string place) =>
        Exceeded(
            place,
            $"a line is longer than {LineChars:N0} characters",
            "Check that this is the right file, and that every quote is closed."
        );

    public static InputException TooManyValues(string source) =>
        Exceeded(source, $"the series has more than {Values:N0} values", "Use a shorter period or a longer step.");
}
