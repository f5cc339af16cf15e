using System.Xml;

namespace Kilobid.DataFiles;

/// <summary>The elements of an XML document that hold values, read as a stream. No entity is ever resolved.</summary>
internal static class XmlRecords
{
    public static Grid Open(string source, TextReader text)
    {
        while (text.Peek() is >= 0 and var next && char.IsWhiteSpace((char)next))
            text.Read();
        var xml = XmlReader.Create(
            text,
            new()
            {
                DtdProcessing = DtdProcessing.Prohibit,
                XmlResolver = null,
                IgnoreComments = true,
                IgnoreWhitespace = true,
                IgnoreProcessingInstructions = true,
                MaxCharactersInDocument = Limits.HeldBytes,
            }
        );
        Guard(source, xml.MoveToContent);
        if (xml.LocalName is "feed" or "entry" or "IntervalBlock" || xml.NamespaceURI.Contains("espi"))
            return GreenButton.Open(source, Elements(source, xml));
        string? remark = null;
        var records = Elements(source, xml)
            .Select(record =>
            {
                remark ??= record.Fields.Find(one => one.Name is "ERR_DESC" or "faultstring" or "Message").Text;
                return record;
            });
        return Records.ToGrid(source, records, () => remark);
    }

    /// <summary>Each element that has children, as it closes, with the text and attributes of those that have none.</summary>
    private static IEnumerable<Record> Elements(string source, XmlReader xml)
    {
        var open = new Stack<Element>();
        do
        {
            if (xml.NodeType == XmlNodeType.Element)
            {
                if (open.Count == Limits.DocumentDepth)
                {
                    throw Limits.Exceeded(
                        source,
                        $"the XML is nested more than {Limits.DocumentDepth} deep",
                        "Check that this is the right file."
                    );
                }

                if (open.TryPeek(out var above))
                    above.HasChildren = true;
                open.Push(new(new(xml.LocalName, [])));
                while (xml.MoveToNextAttribute())
                    open.Peek().Record.Fields.Add((xml.LocalName, Guard(source, () => xml.Value)));
                xml.MoveToElement();
            }
            else if (xml.NodeType is XmlNodeType.Text or XmlNodeType.CDATA)
            {
                if ((open.Peek().Text += Guard(source, () => xml.Value)).Length > Limits.LineChars)
                    throw Limits.LongLine(source);
            }
            if (xml.NodeType != XmlNodeType.EndElement && !(xml.NodeType == XmlNodeType.Element && xml.IsEmptyElement))
                continue;
            var closed = open.Pop();
            var (name, fields) = closed.Record;
            if (closed.HasChildren || (closed.Text.Length == 0 && fields.Count > 1))
                yield return closed.Record;
            if (!closed.HasChildren && open.TryPeek(out var parent) && parent.Record.Fields.Count < Limits.Columns)
            {
                parent.Record.Fields.AddRange([
                    (name, closed.Text.Trim()),
                    .. fields.Select(one => ($"{name} {one.Name}", one.Text)),
                ]);
            }
        } while (Guard(source, xml.Read));
    }

    private static T Guard<T>(string source, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (XmlException e)
        {
            throw new InputException(
                e.Message.Contains("DTD")
                    ? $"{source} has a DOCTYPE, and entities are never resolved. Remove it, or download the file again."
                : e.Message.Contains("MaxCharacters")
                    ? $"{source}: the XML is larger than {Limits.HeldBytes >> 20} MB, which is beyond the limit. Ask for one location, or for CSV."
                : $"{source}, line {e.LineNumber}, column {e.LinePosition}: the XML is cut off or damaged. Download it again."
            );
        }
    }

    private sealed record Element(Record Record)
    {
        public string Text { get; set; } = "";
        public bool HasChildren { get; set; }
    }
}
