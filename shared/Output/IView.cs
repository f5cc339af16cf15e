using System.Text.Json.Nodes;

namespace Kilobid.Output;

/// <summary>A result that is more than one sheet, in each format that can be printed.</summary>
public interface IView
{
    JsonObject ToJson();

    void WriteCsv(TextWriter to);

    void WriteTable(TextWriter to);
}

public static class Views
{
    public static void Write(this IView view, TextWriter to, Format format)
    {
        if (format == Format.Json)
            to.WriteJson(view.ToJson());
        else if (format == Format.Csv)
            view.WriteCsv(to);
        else
            view.WriteTable(to);
    }
}
