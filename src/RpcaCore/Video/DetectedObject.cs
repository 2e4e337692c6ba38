namespace RpcaCore.Video;

/// <summary>One connected part of a mask, in pixels from the frame's top left corner.</summary>
/// <param name="X">The first column of its box.</param>
/// <param name="Y">The first row of its box.</param>
/// <param name="Width">The columns of its box.</param>
/// <param name="Height">The rows of its box.</param>
/// <param name="Area">Its pixels.</param>
/// <param name="CenterX">The mean column of its pixels.</param>
/// <param name="CenterY">The mean row of its pixels.</param>
public readonly record struct DetectedObject(int X, int Y, int Width, int Height, int Area, float CenterX, float CenterY);
