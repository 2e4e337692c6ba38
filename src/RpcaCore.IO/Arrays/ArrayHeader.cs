namespace RpcaCore.IO.Arrays;

/// <summary>What a file says of the array that follows.</summary>
/// <param name="Shape">The length along each dimension.</param>
/// <param name="Type">The type of the entries, or of their two parts if they are complex.</param>
/// <param name="IsColumnMajor">Whether the first index changes fastest.</param>
/// <param name="IsBigEndian">Whether a number begins with its highest byte.</param>
internal sealed record ArrayHeader(int[] Shape, ElementType Type, bool IsColumnMajor, bool IsBigEndian)
{
    public const int MostDimensions = 64;

    /// <summary>The type in the file. MATLAB stores whole doubles in the narrowest integer that holds them.</summary>
    public ElementType StoredType { get; init; } = Type;

    /// <summary>Whether each entry is a real part followed by an imaginary one.</summary>
    public bool IsComplex { get; init; }

    /// <summary>The array's name in a file that can hold several; null in a .npy file.</summary>
    public string? Variable { get; init; }

    /// <summary>Whether the file is MATLAB's, whose stacks count frames in the last dimension and not in the first.</summary>
    public bool IsMatlab { get; init; }

    /// <summary>The axis that was chosen to count a stack's frames; null for the format's usual one.</summary>
    public Index? FrameAxis { get; init; }

    /// <summary>For a stack in HDF5 whose axes were arranged: its shape in the file, and which of those axes now comes first.</summary>
    public (int[] Shape, int FrameAxis)? Stored { get; init; }

    /// <summary>Whether the file is HDF5 whose chunks do not follow one another in the order of the entries.</summary>
    public bool HasChunksAcrossRows { get; init; }

    /// <summary>The number of entries, as a double because a damaged header's can overflow.</summary>
    public double Count => Shape.Contains(0) ? 0 : Shape.Aggregate(1.0, (count, length) => count * length);

    public int EntryBytes => StoredType.Size() * (IsComplex ? 2 : 1);

    /// <summary>The header of entries as they lie in this machine's memory.</summary>
    public static ArrayHeader Of<T>(int[] shape, bool isColumnMajor)
        where T : unmanaged => new(shape, Elements.Of<T>(), isColumnMajor, IsBigEndian: false) { IsComplex = Elements.IsComplex<T>() };

    public static string Describe(IReadOnlyList<int> shape) => shape.Count == 0 ? "1x1" : string.Join('x', shape);
}
