namespace RpcaCore.IO.Arrays;

/// <summary>Tells .npy from MAT by a file's first bytes, and says how to export the formats that are mistaken for them.</summary>
internal static class ArraySignature
{
    public const string ExportMat = "save it again with save('data.mat', 'M', '-v7').";
    public const string ExportNpy = "save the matrix with numpy.save('data.npy', array).";
    public const string ExportSheet = "save the sheet as CSV.";

    public static bool IsNpy(Stream file, string name)
    {
        Span<byte> start = stackalloc byte[MatFile.HeaderBytes];
        start = start[..file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        file.Position = 0;
        string? refusal = start switch
        {
            [] => "the file is empty.",
            _ when start.StartsWith(NpyHeader.Magic) => null,
            { Length: MatFile.HeaderBytes } and ([.., 0, 1, (byte)'I', (byte)'M'] or [.., 1, 0, (byte)'M', (byte)'I']) => null,
            _ when start.StartsWith("MATLAB 7.3"u8) => $"MAT 7.3 cannot be read; {ExportMat}",
            _ when start.StartsWith("MATLAB"u8) => "the header is cut short or damaged.",
            _ when start.StartsWith("# Created by Octave"u8) || start.StartsWith("Octave-1-"u8) =>
                $"Octave's own formats cannot be read; {ExportMat}",
            [0x89, (byte)'H', (byte)'D', (byte)'F', ..] => $"HDF5 cannot be read; {ExportNpy}",
            [(byte)'P', (byte)'K', 3, 4, ..] => $"it is a zip archive, such as .npz; {ExportNpy}",
            [0x80, >= 2 and <= 5, ..] => $"a pickle cannot be read; {ExportNpy}",
            _ when name.EndsWith(".mat", StringComparison.OrdinalIgnoreCase) => $"it is not a MAT file of version 5 to 7; {ExportMat}",
            _ => "it is neither a .npy file nor a MAT file.",
        };
        return refusal is null ? start.StartsWith(NpyHeader.Magic) : throw new DataFormatException(name, null, refusal);
    }
}
