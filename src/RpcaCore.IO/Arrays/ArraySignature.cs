namespace RpcaCore.IO.Arrays;

internal enum ArrayFormat
{
    Npy,
    Npz,
    Mat,

    /// <summary>HDF5, which MAT 7.3 and NetCDF-4 are too.</summary>
    Hdf5,
}

/// <summary>Tells the array formats apart by a file's first bytes, and says how to export those that are mistaken for them.</summary>
internal static class ArraySignature
{
    public const string ExportMat = "save it again with save('data.mat', 'M', '-v7').";
    public const string ExportNpy = "save the matrix with numpy.save('data.npy', array).";

    private const int ShortestUserBlock = 512;

    private static ReadOnlySpan<byte> Hdf5Magic => [0x89, (byte)'H', (byte)'D', (byte)'F', 13, 10, 0x1A, 10];

    /// <summary>Whether the file's name is that of an array, gzipped or not.</summary>
    public static bool HasArrayName(string path) => Path.GetExtension(Gzip.InnerName(path)).ToLowerInvariant()
        is ".npy" or ".npz" or ".mat" or ".h5" or ".hdf5" or ".hdf" or ".he5" or ".nxs" or ".nc" or ".nc4";

    /// <summary>Leaves the file at its start.</summary>
    public static ArrayFormat Of(Stream file, string name)
    {
        Span<byte> start = stackalloc byte[MatFile.HeaderBytes];
        start = start[..file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        ArrayFormat format = start switch
        {
            _ when start.StartsWith(NpyHeader.Magic) => ArrayFormat.Npy,
            [(byte)'P', (byte)'K', 3, 4, ..] or [(byte)'P', (byte)'K', 5, 6, ..] => ArrayFormat.Npz,
            { Length: MatFile.HeaderBytes } and ([.., 0, 1, (byte)'I', (byte)'M'] or [.., 1, 0, (byte)'M', (byte)'I']) => ArrayFormat.Mat,
            _ when Hdf5Start(file) is not null => ArrayFormat.Hdf5,
            _ => throw new DataFormatException(name, null, WhyNot(start, name)),
        };
        file.Position = 0;
        return format;
    }

    /// <summary>Where HDF5 begins; null if nowhere. It may follow a block of the writer's own, whose length is a power of two.</summary>
    public static long? Hdf5Start(Stream file)
    {
        Span<byte> found = stackalloc byte[Hdf5Magic.Length];
        for (long place = 0; place + found.Length <= file.Length; place = Math.Max(2 * place, ShortestUserBlock))
        {
            file.Position = place;
            file.ReadExactly(found);
            if (found.SequenceEqual(Hdf5Magic))
            {
                return place;
            }
        }

        return null;
    }

    private static string WhyNot(ReadOnlySpan<byte> start, string name) => start switch
    {
        [] => "the file is empty.",
        _ when start.StartsWith("MATLAB"u8) => "the header is cut short or damaged.",
        _ when start.StartsWith("# Created by Octave"u8) || start.StartsWith("Octave-1-"u8) =>
            $"Octave's own formats cannot be read; {ExportMat}",
        [(byte)'C', (byte)'D', (byte)'F', 1 or 2 or 5, ..] => "classic NetCDF cannot be read; convert it with nccopy -k nc4.",
        [0x0E, 3, 0x13, 1, ..] => "HDF4 cannot be read; convert it with h4toh5.",
        [0x80, >= 2 and <= 5, ..] => $"a pickle cannot be read; {ExportNpy}",
        _ when name.EndsWith(".mat", StringComparison.OrdinalIgnoreCase) => $"it is not a MAT file of version 5 or later; {ExportMat}",
        _ => "it is neither a .npy or .npz file, nor a MAT file, nor HDF5.",
    };
}
