namespace RpcaCore.IO.Tables.Text;

/// <summary>Where the characters of a table come from.</summary>
internal interface ITextSource
{
    /// <summary>The encoding of the text so far.</summary>
    string EncodingName { get; }

    /// <summary>Waits for at least one character, and returns how many were written; zero at the end.</summary>
    /// <param name="characters">Room for at least <see cref="TextDecoder.MostCharacters"/>.</param>
    int Read(Span<char> characters);
}
