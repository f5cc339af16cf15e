namespace Kilobid.Domain;

/// <summary>Something that a user gave is wrong. The message names it and the remedy, and is all they see.</summary>
public sealed class InputException(string message) : Exception(message);

/// <summary>Something needed, such as PostgreSQL, cannot be had. The message says what to do about it.</summary>
public sealed class UnavailableException(string message) : Exception(message);
