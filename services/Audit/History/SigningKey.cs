using System.Security.Cryptography;

namespace Kilobid.Audit.History;

/// <summary>The key that signs checkpoints. It is a file, so that whoever can change the database need not have it.</summary>
internal static class SigningKey
{
    public const string FileName = "checkpoint-key.pem";

    /// <exception cref="InputException">It cannot be read or made, or is no P-256 private key.</exception>
    public static ECDsa Open(string path, bool create, Action<string> note)
    {
        var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        try
        {
            if (create && !File.Exists(path))
            {
                Write(path, key);
                note($"Made a signing key in {path}. Keep it from whoever can change the database.");
                return key;
            }
            key.ImportFromPem(File.ReadAllText(path));
            return
                key.ExportParameters(includePrivateParameters: true).Curve.Oid.Value
                == ECCurve.NamedCurves.nistP256.Oid.Value
                ? key
                : throw new CryptographicException();
        }
        catch (Exception e)
            when (e is IOException or UnauthorizedAccessException or ArgumentException or CryptographicException)
        {
            key.Dispose();
            throw new InputException(
                (
                    e is IOException or UnauthorizedAccessException
                        ? $"The signing key {path} cannot be used: {e.Message}"
                        : $"{path} is not an unencrypted P-256 private key."
                ) + " Give --key one from: openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256"
            );
        }
    }

    private static void Write(string path, ECDsa key)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        using var file = new StreamWriter(path, options);
        file.WriteLine(key.ExportPkcs8PrivateKeyPem());
    }
}
