namespace Kilobid.Operations.Api;

/// <summary>Checks of a request's fields, which name the field when they fail.</summary>
internal static class Require
{
    private const int MostTextChars = 200;

    public static bool IsPlausible(LocalDate day) => day.Year is >= 1990 and < 2200;

    public static LocalDate Day(string name, LocalDate day) =>
        IsPlausible(day) ? day : throw new InputException($"{name} must be a day from 1990 on, as 2025-07-01.");

    public static string Text(string name, string text) =>
        text.Trim() is { Length: > 0 and <= MostTextChars } trimmed && !trimmed.Any(char.IsControl)
            ? trimmed
            : throw new InputException($"{name} must be 1 to {MostTextChars} printable characters.");

    public static void Within<T>(string name, IEnumerable<T> values, decimal most)
        where T : struct, IUnit<T>
    {
        if (values.Any(value => Math.Abs(value.Value) > most))
            throw new InputException($"{name} must be within ±{most:N0}. Check its unit.");
    }

    public static void Hours(string name, int count, MarketDay day)
    {
        if (count != day.Hours)
        {
            throw new InputException(
                $"{name} has {count} entries. Give one for each of the {day.Hours} hours of {day.Date.Text()}."
            );
        }
    }
}
