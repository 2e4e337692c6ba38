namespace RpcaCore.IO.Tables.Text;

/// <summary>Where the characters of a table come from.</summary>
internal interface ITextSource
{
    /// <summary>The encoding of the text, once some has been read.</summary>
    string EncodingName { get; }

    /// <summary>Waits for at least one character, and returns how many were written; zero at the end.</summary>
    int Read(Span<char> characters);
}
