namespace RpcaCore.Video;

/// <summary>The caller's buffers for one frame's results. What is left empty is not written, and costs nothing.</summary>
public readonly ref struct FrameOutputs
{
    /// <summary>One byte a pixel: 255 for foreground, 0 for background.</summary>
    public Span<byte> Mask { get; init; }

    /// <summary>The bytes from one row of <see cref="Mask"/> to the next; zero for rows without gaps.</summary>
    public int MaskStride { get; init; }

    /// <summary>The low-rank part: the scene without what moves, lit as this frame is. It is in the detector's background format.</summary>
    public Span<byte> Background { get; init; }

    /// <summary>The bytes from one row of <see cref="Background"/> to the next; zero for rows without gaps.</summary>
    public int BackgroundStride { get; init; }

    /// <summary>
    /// The signed sparse part, in the unit of the input's samples. It has one value for each sample of the background, in the same order,
    /// and no gaps between rows.
    /// </summary>
    public Span<float> Sparse { get; init; }

    internal bool WantsPictures => !Background.IsEmpty || !Sparse.IsEmpty;
}
