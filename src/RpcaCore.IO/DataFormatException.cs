namespace RpcaCore.IO;

/// <summary>
/// A file is damaged, too large, or of a kind that cannot be read. The message is one line: the file, the place and the cause.
/// </summary>
public sealed class DataFormatException : IOException
{
    /// <summary>Describes a fault in a file.</summary>
    /// <param name="fileName">The file as the user knows it.</param>
    /// <param name="place">Where the fault is, such as <c>line 17</c> or <c>byte 128</c>; null if it is the file as a whole.</param>
    /// <param name="cause">What is wrong and, where that is known, what to do.</param>
    /// <param name="innerException">A decoder's own exception.</param>
    public DataFormatException(string fileName, string? place, string cause, Exception? innerException = null)
        : base(UserText.OneLine(place is null ? $"{fileName}: {cause}" : $"{fileName}, {place}: {cause}"), innerException) =>
        (FileName, Place, Cause) = (fileName, place, cause);

    /// <summary>The file as the user knows it.</summary>
    public string FileName { get; }

    /// <summary>Where the fault is, such as <c>line 17</c>; null if it is the file as a whole.</summary>
    public string? Place { get; }

    /// <summary>What is wrong.</summary>
    public string Cause { get; }
}
