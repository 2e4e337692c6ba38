using System.Numerics;

namespace RpcaCore.Video.Pixels;

/// <summary>The cells in which a frame is analysed: squares of pixels, each averaged to one value for each channel.</summary>
internal sealed class Grid
{
    // Outlines are no better with more, while time, memory and the size of the holes in an object all grow.
    private const int MostCellsByDefault = 250_000;

    public Grid(int frameWidth, int frameHeight, int? cellSize, int channels)
    {
        (FrameWidth, FrameHeight, Channels) = (frameWidth, frameHeight, channels);
        CellSize = cellSize ?? DefaultCellSize(frameWidth, frameHeight);
        (Width, Height) = (CellsIn(frameWidth, CellSize), CellsIn(frameHeight, CellSize));
        PaddedWidth = (Width + Margin - 1) & -Margin;
        Bands = new Chunks(Height, grain: 8, most: Math.Clamp(Width * Height / 8192, 1, 16));
    }

    /// <summary>The entries before and after each row of a plane that may be read and written.</summary>
    public static int Margin => Math.Max(32, Vector<byte>.Count);

    public int FrameWidth { get; }

    public int FrameHeight { get; }

    public int CellSize { get; }

    public int Width { get; }

    public int Height { get; }

    /// <summary>The width in whole vectors of any element type.</summary>
    public int PaddedWidth { get; }

    /// <summary>1 for grey, or 3 for red, green and blue.</summary>
    public int Channels { get; }

    /// <summary>The rows in chunks for the scheduler.</summary>
    public Chunks Bands { get; }

    public static int DefaultCellSize(int width, int height)
    {
        int size = 1;
        while (size < DetectorOptions.LargestCell && (long)CellsIn(width, size) * CellsIn(height, size) > MostCellsByDefault)
        {
            size++;
        }

        return size;
    }

    public static int CellsIn(int pixels, int cellSize) => (pixels + cellSize - 1) / cellSize;

    /// <summary>Rows of this width, each padded to <see cref="PaddedWidth"/> and with a <see cref="Margin"/> on both sides.</summary>
    public unsafe Block<T> Plane<T>(Arena arena, int rows)
        where T : unmanaged
    {
        Block<T> whole = arena.Block<T>(rows, PaddedWidth + (2 * Margin));
        return new(whole.Pointer + Margin, rows, Width, whole.Stride);
    }

    public int ClampRow(int row) => Math.Clamp(row, 0, Height - 1);
}
