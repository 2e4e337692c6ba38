namespace RpcaCore.IO;

/// <summary>Unpacks LZF, the compression of PCD and h5py: runs of literal bytes, and copies from the last 8 kB of output.</summary>
internal static class Lzf
{
    /// <summary>Three bytes can stand for 264.</summary>
    public const int MostExpansion = 88;

    /// <returns>The bytes that were written; null if the input is unsound or too long for the output.</returns>
    public static int? Unpack(ReadOnlySpan<byte> input, Span<byte> output)
    {
        int written = 0;
        while (!input.IsEmpty)
        {
            int kind = input[0] >> 5, low = input[0] & 0x1F;
            int tokenBytes = kind switch { 0 => low + 2, 7 => 3, _ => 2 };
            if (tokenBytes > input.Length)
            {
                return null;
            }

            ReadOnlySpan<byte> token = input[..tokenBytes];
            int length = kind switch { 0 => low + 1, 7 => token[1] + 9, _ => kind + 2 };
            int distance = kind == 0 ? 0 : (low << 8) + token[^1] + 1;
            if (length > output.Length - written || distance > written)
            {
                return null;
            }

            // Byte by byte, since a copy may overlap what it writes.
            ReadOnlySpan<byte> source = kind == 0 ? token[1..] : output.Slice(written - distance, length);
            foreach (byte value in source)
            {
                output[written++] = value;
            }

            input = input[tokenBytes..];
        }

        return written;
    }
}
