using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Registration;

/// <summary>
/// One size at which pictures are compared. At each, a picture is a <i>field</i>: the two planes of <see cref="EdgeFields"/>, one after
/// the other, with NaN for a gap and in the padding.
/// </summary>
internal sealed unsafe class Level
{
    /// <summary>Smaller pictures have too few places to tell a match from chance.</summary>
    public const int SmallestSide = 16;

    // The search tries every shift, at a cost of the cells squared.
    private const int SearchCells = 64 * 64, LongestSearchSide = 160;

    // Poses are good to a few hundredths of a cell, so finer cells would only cost time.
    private const int MostCells = 130_000;

    private Level(int pictureWidth, int pictureHeight, int width, int height)
    {
        (Width, Height, Pitch) = (width, height, PitchOf(width));
        Scale = new((float)pictureWidth / width, (float)pictureHeight / height);
    }

    public int Width { get; }

    public int Height { get; }

    public int Pitch { get; }

    /// <summary>The pixels in a cell, across and down.</summary>
    public Vector2 Scale { get; }

    /// <summary>The values of a field.</summary>
    public int Length => 2 * Height * Pitch;

    /// <summary>The middle of the picture, in cells.</summary>
    public Vector2 Center => new Vector2(Width - 1, Height - 1) / 2;

    /// <summary>From coarse to fine. The search runs at the second, and falls back on the first for pictures that noise drowns.</summary>
    public static Level[] For(int width, int height)
    {
        (double searchScale, double leastScale) = (ScaleFor(SearchCells), ScaleFor(MostCells));
        Vector2 finest = Sides(leastScale, int.MaxValue), search = Sides(searchScale, LongestSearchSide);
        int steps = Math.Max((int)Math.Ceiling(Math.Log2(Math.Max(finest.X / search.X, finest.Y / search.Y)) - 0.3), 0);
        search = steps == 0 ? finest : search;
        Vector2 growth = Vector2.Log(finest / search) / Math.Max(steps, 1);
        Vector2[] sides =
        [
            Vector2.Max(search / 2, new(SmallestSide)),
            .. Enumerable.Range(0, steps + 1).Select(step => search * Vector2.Exp(growth * step)),
        ];
        return Array.ConvertAll(sides, side => new Level(width, height, (int)MathF.Round(side.X), (int)MathF.Round(side.Y)));

        double ScaleFor(int cells) => Math.Max(Math.Sqrt((double)width * height / cells), 1);

        Vector2 Sides(double scale, int longest) =>
            Vector2.Clamp(new Vector2(width, height) / (float)scale, new(SmallestSide), new(longest));
    }

    /// <summary>A width in whole strips and whole vectors.</summary>
    public static int PitchOf(int width) => Block<float>.Padded((width + Warp.Strip - 1) & -Warp.Strip);

    public static Block<float> Plane(float* memory, int height, int width) => new(memory, height, width, PitchOf(width));

    public Block<float> Plane(float* field, int plane = 0) => Plane(field + (plane * Height * Pitch), Height, Width);

    /// <summary>Resamples a picture's field onto the common view.</summary>
    public void Resample(float* field, Matrix3x2 pose, float* target)
    {
        Matrix3x2 map = Matrix3x2.CreateTranslation(-Center) * Matrix3x2.CreateScale(Scale) * pose
            * Matrix3x2.CreateScale(Vector2.One / Scale) * Matrix3x2.CreateTranslation(Center);
        for (int row = 0; row < 2 * Height; row++, target += Pitch)
        {
            new Span<float>(target + Width, Pitch - Width).Fill(float.NaN);
            Warp.Row<Warp.Linear>(Plane(field, row / Height), map, row % Height, target);
        }
    }
}
