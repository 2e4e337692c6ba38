using System.Numerics;
using RpcaCore.Factorizations;

namespace RpcaCore.Devices;

/// <summary>The frames, the cells that they are averaged into, and the number of left vectors with the spare one.</summary>
internal readonly record struct WindowShape(
    (int Width, int Height) Frame, (int Width, int Height) Cells, int CellSize, int Channels, int Vectors)
{
    /// <summary>The components of a pixel that are read: 1 or 3.</summary>
    public int Components { get; init; }

    public int SampleBytes { get; init; }

    public (int First, int Chroma) PlaneBytes { get; init; }
}

/// <summary>A component of pixel (x, y) lies in its plane at byte offset + (y >> shift) row step + (x >> shift) pixel step.</summary>
internal readonly record struct Component(int Plane, int Offset, int RowStep, int PixelStep, int Shift);

/// <summary>The three dot products of a left vector and a column.</summary>
internal readonly record struct ColumnSums(double VectorSquare, double Product, double ColumnSquare)
{
    public static ColumnSums operator +(ColumnSums left, ColumnSums right) =>
        new(left.VectorSquare + right.VectorSquare, left.Product + right.Product, left.ColumnSquare + right.ColumnSquare);
}

/// <summary>The next left vector of rank 1: shares of the last one, and of the cells brought to within lambda of weight x vector.</summary>
internal readonly record struct VectorBlend(float OfVector, float OfColumn, float Weight, float Lambda);

/// <summary>A cell scores its distance x scale / (noise x limit per noise + least limit). Its noise moves towards the distance.</summary>
internal readonly record struct ScoreRule(float Scale, float LimitPerNoise, float LeastLimit, float NoiseStep, float FarDistance);

/// <summary>
/// incPCP's state on a device: the latest frame's cells, the left vectors, and each cell's noise. Cells and vectors are pictures, whose row
/// r x channels + c holds channel c of row r.
/// </summary>
internal interface IDeviceWindow : IVectorPasses
{
    /// <summary>Takes the rows of one of a frame's planes, and keeps them without gaps.</summary>
    void WritePlane(int plane, ReadOnlySpan<byte> bytes, int stride, int rowBytes, int rows);

    /// <summary>Makes the cells from the sums of their pixels' components, and measures them against the first vector.</summary>
    ColumnSums Read(ReadOnlySpan<Component> components, Matrix4x4 sumsToChannels);

    /// <summary>Blends the first vector, and measures against it the cells brought to within lambda of weight x vector.</summary>
    ColumnSums Blend(VectorBlend blend, float weight, float lambda);

    /// <summary>Sets a vector to the cells, brought to within lambda of the background that has these weights.</summary>
    void SetVector(int target, ReadOnlySpan<double> weights, float lambda);

    void FillNoise(float noise);

    /// <summary>Blends the first vector if one is given, scores each cell against the background, and counts those that are far.</summary>
    /// <param name="blend">What the first vector still awaits.</param>
    /// <param name="weights">Those of the background.</param>
    /// <param name="rule">How to score.</param>
    /// <param name="scores">Receives a byte for each cell.</param>
    /// <param name="background">Receives the background; or has no rows, and then it is not stored.</param>
    long Separate(VectorBlend? blend, ReadOnlySpan<double> weights, ScoreRule rule, Block<byte> scores, Block<float> background);

    void FetchCells(Block<float> picture);

    void FetchVector(int index, Block<float> picture);

    void FetchNoise(Block<float> noise);
}
