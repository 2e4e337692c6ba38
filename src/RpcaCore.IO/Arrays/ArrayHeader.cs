namespace RpcaCore.IO.Arrays;

/// <summary>What a file says of the array that follows.</summary>
/// <param name="Shape">The length along each dimension.</param>
/// <param name="Type">The type of the entries.</param>
/// <param name="IsColumnMajor">Whether the first index changes fastest.</param>
/// <param name="IsBigEndian">Whether a number begins with its highest byte.</param>
internal sealed record ArrayHeader(int[] Shape, ElementType Type, bool IsColumnMajor, bool IsBigEndian)
{
    public const int MostDimensions = 64;

    /// <summary>The type in the file. MATLAB stores whole doubles in the narrowest integer that holds them.</summary>
    public ElementType StoredType { get; init; } = Type;

    /// <summary>The MAT variable; null in a .npy file.</summary>
    public string? Variable { get; init; }

    /// <summary>The number of entries, as a double because a damaged header's can overflow.</summary>
    public double Count => Shape.Contains(0) ? 0 : Shape.Aggregate(1.0, (count, length) => count * length);

    public static string Describe(IReadOnlyList<int> shape) => shape.Count == 0 ? "1x1" : string.Join('x', shape);
}
