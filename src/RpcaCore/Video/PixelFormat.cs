namespace RpcaCore.Video;

/// <summary>How a frame's pixels lie in memory. Channels are named in the order of their addresses.</summary>
public enum PixelFormat
{
    /// <summary>One byte a pixel.</summary>
    Gray8,

    /// <summary>
    /// Two bytes a pixel, in the machine's byte order. The range in use (10 bits, a narrow thermal band) is taken from the data.
    /// </summary>
    Gray16,

    /// <summary>Red, green, blue.</summary>
    Rgb24,

    /// <summary>Blue, green, red, as in OpenCV and Windows bitmaps.</summary>
    Bgr24,

    /// <summary>Red, green, blue and a byte that is ignored.</summary>
    Rgba32,

    /// <summary>Blue, green, red and a byte that is ignored.</summary>
    Bgra32,

    /// <summary>Red, green and blue, each as in <see cref="Gray16"/>.</summary>
    Rgb48,

    /// <summary>Planar YUV 4:2:0: the Y plane, then U, then V.</summary>
    I420,

    /// <summary>Planar YUV 4:2:0: the Y plane, then V, then U.</summary>
    Yv12,

    /// <summary>Semi-planar YUV 4:2:0: the Y plane, then pairs of U and V.</summary>
    Nv12,

    /// <summary>Semi-planar YUV 4:2:0: the Y plane, then pairs of V and U.</summary>
    Nv21,
}
