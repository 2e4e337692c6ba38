namespace RpcaCore.IO.Arrays;

/// <summary>The size of each frame in a stack. In memory a frame is its rows from the top, with a pixel's channels together.</summary>
/// <param name="Width">The pixels in a row.</param>
/// <param name="Height">The number of rows.</param>
/// <param name="Channels">1 for grey; 3 for red, green and blue.</param>
public readonly record struct FrameSize(int Width, int Height, int Channels = 1)
{
    /// <summary>The number of values in a frame.</summary>
    public int Length => checked(Width * Height * Channels);
}
