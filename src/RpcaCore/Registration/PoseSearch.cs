using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Registration;

/// <summary>The best place of a picture on a template.</summary>
/// <param name="Pose">From the template to the picture, in pixels.</param>
/// <param name="X">The shift in cells.</param>
/// <param name="Y">Likewise, down.</param>
/// <param name="Correlation">That of the two fields there.</param>
/// <param name="Chance">The root mean square of the correlation at all other shifts.</param>
internal readonly record struct Placing(Matrix3x2 Pose, int X, int Y, float Correlation, float Chance)
{
    // The best of the thousands of places of an unrelated picture is four to five deviations above chance.
    private const float FoundDeviations = 5.5f, ClearDeviations = 7;

    // A regular pattern matches at many shifts, and so is never far above chance.
    private const float PlainCorrelation = 0.6f;

    public bool IsFound => Correlation > Math.Min(FoundDeviations * Chance, PlainCorrelation);

    public bool IsClear => Correlation > Math.Min(ClearDeviations * Chance, PlainCorrelation);
}

/// <summary>Tries every whole shift of up to a quarter of the picture, at a few turns and zooms.</summary>
internal sealed unsafe class PoseSearch
{
    // A turn by half of this moves the rim of the searched level by one cell. Six of them are 24 degrees.
    private const float Turn = 0.07f;
    private const int MostTurns = 6;

    // The cells round a peak that belong to it, and within which it moves at the next turn.
    private const int PeakReach = 3;

    private readonly PictureMotion _motion;
    private readonly Buffer<float> _turned;
    private readonly Block<float> _line, _scores;

    public PoseSearch(Arena arena, Level largest, PictureMotion motion)
    {
        (int across, int down) = (Reach(largest.Width) + PeakReach, Reach(largest.Height) + PeakReach);
        (_motion, _turned) = (motion, arena.Buffer<float>(largest.Length));
        _line = arena.Block<float>(1, largest.Pitch + (2 * across) + Warp.Guard);
        _scores = arena.Block<float>((2 * down) + 1, (2 * across) + 1);
    }

    private static ReadOnlySpan<float> Zooms => [1, 0.9f, 1.11f];

    /// <summary>Tries the shifts alone.</summary>
    public Placing Shifts(Level level, float* field, float* template, Matrix3x2 linear) =>
        Correlate(level, field, template, linear, 0, 0, Reach(level.Width), Reach(level.Height));

    /// <summary>Turns further until the match is clear, and then for as long as it improves.</summary>
    /// <param name="level">The size.</param>
    /// <param name="field">The picture.</param>
    /// <param name="template">A field without gaps.</param>
    /// <param name="known">The pose from an earlier search, whose turn will do if it gives a clear match.</param>
    public Placing Find(Level level, float* field, float* template, Matrix3x2? known = null)
    {
        Matrix3x2 start = (known ?? Matrix3x2.Identity) with { M31 = 0, M32 = 0 };
        Placing best = Shifts(level, field, template, start);
        bool improves = known is null;
        foreach (float zoom in Zooms[..(_motion switch { PictureMotion.Shift => 0, PictureMotion.Rigid => 1, _ => Zooms.Length })])
        {
            for (int turns = zoom == 1 ? 1 : 0; turns <= MostTurns && (improves || !best.IsClear); turns++)
            {
                improves = false;
                for (int turn = -turns; turn <= turns; turn += Math.Max(2 * turns, 1))
                {
                    Matrix3x2 linear = Matrix3x2.CreateRotation(turn * Turn) * Matrix3x2.CreateScale(zoom) * start;
                    Placing next = best.IsClear
                        ? Correlate(level, field, template, linear, best.X, best.Y, PeakReach, PeakReach) with { Chance = best.Chance }
                        : Shifts(level, field, template, linear);
                    (best, improves) = next.Correlation > best.Correlation ? (next, true) : (best, improves);
                }
            }
        }

        return best;
    }

    private static int Reach(int side) => Math.Max(side / 4, PeakReach + 2);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Placing Correlate(Level level, float* field, float* template, Matrix3x2 linear, int x, int y, int across, int down)
    {
        (x, y) = (Math.Clamp(x, -Reach(level.Width), Reach(level.Width)), Math.Clamp(y, -Reach(level.Height), Reach(level.Height)));
        level.Resample(field, linear, _turned.Pointer);
        Span<float> turned = _turned.First(level.Length), fixedField = new(template, level.Length);
        Gaps.Clear(turned);
        float energy = MathF.Sqrt(VectorOps.Dot<float>(turned, turned) * VectorOps.Dot<float>(fixedField, fixedField));
        Block<float> scores = _scores.Reshape((2 * down) + 1, (2 * across) + 1);
        scores.Clear();
        _line.Clear();

        // One row of the picture at all shifts is a matrix whose rows overlap in memory, and the template's rows multiply it.
        int margin = Reach(level.Width) + PeakReach;
        var shifted = new Block<float>(_line.Pointer + margin + x - across, level.Width, scores.Columns, stride: 1);
        for (int line = 0; line < 2 * level.Height; line++)
        {
            (int plane, int row) = Math.DivRem(line, level.Height);
            int top = row - y - down, first = Math.Max(top, 0), count = Math.Min(top + scores.Rows, level.Height) - first;
            if (count > 0)
            {
                turned.Slice(line * level.Pitch, level.Width).CopyTo(_line.Row(0)[margin..]);
                Products.MultiplyAdd(level.Plane(template, plane).Band(first, count), shifted, scores.Band(first - top, count));
            }
        }

        (int peakRow, int peakColumn, float chance) = Peak(scores);
        (x, y, energy) = (x - across + peakColumn, y + down - peakRow, Math.Max(energy, float.Epsilon));
        Matrix3x2 pose = Matrix3x2.CreateTranslation(new Vector2(x, y) * level.Scale) * linear;
        return new(pose, x, y, scores[peakRow, peakColumn] / energy, chance / energy);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (int Row, int Column, float Chance) Peak(Block<float> scores)
    {
        (int peakRow, int peakColumn, float squares, int count) = (scores.Rows / 2, scores.Columns / 2, 0, 0);
        float highest = scores[peakRow, peakColumn];
        for (int row = 0; row < scores.Rows; row++)
        {
            for (int column = 0; column < scores.Columns; column++)
            {
                (peakRow, peakColumn, highest) =
                    scores[row, column] > highest ? (row, column, scores[row, column]) : (peakRow, peakColumn, highest);
            }
        }

        for (int row = 0; row < scores.Rows; row++)
        {
            for (int column = 0; column < scores.Columns; column++)
            {
                if (Math.Abs(row - peakRow) > PeakReach || Math.Abs(column - peakColumn) > PeakReach)
                {
                    (squares, count) = (squares + (scores[row, column] * scores[row, column]), count + 1);
                }
            }
        }

        return (peakRow, peakColumn, MathF.Sqrt(squares / Math.Max(count, 1)));
    }
}
