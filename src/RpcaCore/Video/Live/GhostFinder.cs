using RpcaCore.Video.Masks;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Live;

/// <summary>
/// Finds ghosts: places that an object has left, and that the background still shows it in. A ghost is still, and its outline is an edge
/// in the background but not in the frame. Only the still part of a blob is judged, so a ghost is found while its owner yet touches it.
/// Reads the frame, the low-rank part and the supports; adds to a mask of ghosts.
/// </summary>
internal sealed unsafe class GhostFinder(Scene scene, Patches patches, Arena arena)
{
    // The contrast across the outline is capped, so that no short stretch decides.
    private const float LargestContrast = 40;
    private const float LeastEvidence = 60;

    // Where the background has been seen for long, it takes more to doubt it: a clearer outline, and little contact with what moves.
    private const float MatureSupport = 60;
    private const float MatureRatio = 2.5f;
    private const float ContactPenalty = 40;

    private readonly Buffer<Outline> _outlines = arena.Buffer<Outline>(patches.Capacity);

    public void Find(BitMask foreground, BitMask still, BitMask ghosts)
    {
        still.CopyTo(patches.Cells);
        patches.Cells.And(foreground);
        Span<Outline> outlines = _outlines.First(patches.Label());
        outlines.Clear();
        foreach (Blobs.Run run in patches.Runs)
        {
            Trace(foreground, run, ref outlines[run.Blob]);
        }

        foreach (Blobs.Run run in patches.Runs)
        {
            if (outlines[run.Blob].IsGhost)
            {
                ghosts.SetRun(run.Row, run.Start, run.End);
            }
        }
    }

    private static float Difference(Planes planes, int row, int column, int down, int right)
    {
        float* inner = planes.Row(row - down) + column - right, outer = planes.Row(row + down) + column + right;
        nint step = planes.Step;
        return (Math.Abs(inner[0] - outer[0]) + Math.Abs(inner[step] - outer[step]) + Math.Abs(inner[2 * step] - outer[2 * step])) / 3;
    }

    private void Trace(BitMask foreground, Blobs.Run run, ref Outline outline)
    {
        Grid grid = scene.Grid;
        if (run.Start >= Planes.Edge && run.Start + Planes.Edge < grid.Width)
        {
            Cross(foreground, run.Row, run.Start, 0, -Planes.Edge, ref outline);
        }

        if (run.End > Planes.Edge && run.End + Planes.Edge <= grid.Width)
        {
            Cross(foreground, run.Row, run.End - 1, 0, Planes.Edge, ref outline);
        }

        for (int side = -1; side <= 1 && run.Row >= Planes.Edge && run.Row + Planes.Edge < grid.Height; side += 2)
        {
            int beside = run.Row + side;
            for (int x = patches.Cells.Next(beside, run.Start, set: false); x < run.End; x = patches.Cells.Next(beside, x + 1, set: false))
            {
                Cross(foreground, run.Row, x, side * Planes.Edge, 0, ref outline);
            }
        }
    }

    private void Cross(BitMask foreground, int row, int column, int down, int right, ref Outline outline)
    {
        if (foreground[row + down, column + right])
        {
            outline.Contacts++;
            return;
        }

        outline.Length++;
        outline.Maturity += float.MinNative(scene.Supports(row - down)[column - right] / MatureSupport, 1);
        outline.Patience += float.MinNative(scene.Waits(row - down)[column - right] / (2 * MatureSupport), 1);
        outline.InFrame += float.MinNative(Difference(scene.Seen, row, column, down, right) / scene.FloorScale, LargestContrast);
        outline.InBackground += float.MinNative(Difference(scene.LowRank, row, column, down, right) / scene.FloorScale, LargestContrast);
    }

    /// <summary>Sums along the outline of one patch.</summary>
    private struct Outline
    {
        public float InFrame;
        public float InBackground;
        public float Maturity;
        public float Patience;
        public int Length;
        public int Contacts;

        public readonly bool IsGhost
        {
            get
            {
                // Nobody stands perfectly still for long, so the ratio comes most of the way down again for a patch that does.
                float maturity = Maturity / Math.Max(Length, 1), patience = Patience / Math.Max(Length, 1);
                float ratio = float.Lerp(1, MatureRatio, maturity * (1 - (0.85f * patience)));
                return InBackground > (ratio * InFrame) + LeastEvidence + (ContactPenalty * maturity * Contacts);
            }
        }
    }
}
