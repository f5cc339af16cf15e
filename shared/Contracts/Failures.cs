namespace Kilobid.Contracts;

/// <summary>Something that a user gave is wrong. The message names it and the remedy, and is all they see.</summary>
internal sealed class InputException(string message) : Exception(message);

/// <summary>Something needed, such as PostgreSQL, cannot be had. The message says what to do about it.</summary>
internal sealed class UnavailableException(string message) : Exception(message);
