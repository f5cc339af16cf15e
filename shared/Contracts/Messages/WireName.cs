

namespace Kilobid.Contracts;

/// <summary>The name and version under which a message travels or an event is stored. It never changes.</summary>
[AttributeUsage(AttributeTargets.Class)]
public sealed class WireNameAttribute(string name) : Attribute
{
    public string Name { get; } = name;
}
