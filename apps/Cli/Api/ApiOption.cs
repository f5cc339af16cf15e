using Kilobid.Cli.Commands;

namespace Kilobid.Cli.Api;

/// <summary>
/// Where a Kilobid that is up answers. Its key is no option, which would show in the list of processes.
/// </summary>
internal sealed class ApiOption(string purpose, string ending = "")
    : TextOption("--url URL", $"{purpose}; also read from {UrlVariable}. Its key is read from {KeyVariable}.{ending}")
{
    public const string KeyVariable = "KILOBID_API_KEY";

    private const string UrlVariable = "KILOBID_URL";

    public static string Usual => $"http://127.0.0.1:{UpCommand.UsualPort}";

    public static bool HasKey => Key is { Length: > 0 };

    private static string? Key => Environment.GetEnvironmentVariable(KeyVariable)?.Trim();

    public ApiClient Connect(ParseResult parsed)
    {
        var text = parsed.GetValue(this) ?? Environment.GetEnvironmentVariable(UrlVariable) ?? Usual;
        if (
            !Uri.TryCreate($"{text.TrimEnd('/')}/", UriKind.Absolute, out var address)
            || address.Scheme is not ("http" or "https")
        )
        {
            throw Invalid(text, "an address, as https://kilobid.example");
        }

        return new(
            address,
            Key is { Length: > 0 } key && key.All(c => c is > ' ' and <= '~')
                ? key
                : throw new InputException(
                    $"{KeyVariable} is not set to a key. "
                        + "kilobid up shows the first once, and kilobid keys add makes another."
                )
        );
    }
}
