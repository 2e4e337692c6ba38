using System.Numerics;

namespace RpcaCore.PointClouds;

/// <summary>
/// What a fixed scanner sees when nothing passes. Points are counted in voxels, one row a voxel and one column a scan, and the map is
/// the low-rank part of that matrix. It is immutable; a <see cref="ScanLabeler"/> finds what moves against it.
/// </summary>
public sealed class StaticMap
{
    /// <summary>The fewest scans, not counting empty ones, that a map can be learned from.</summary>
    public const int MinScans = 5;

    // Enough to tell a scanner that repeats itself from one that covers the scene only over many scans.
    private const int ScansToChooseGrid = 9;

    internal StaticMap(VoxelGrid grid, MapVoxels voxels, Flicker flicker, double minEvidence, int scanCount)
    {
        (Grid, Voxels, Flicker, MinEvidence, ScanCount) = (grid, voxels, flicker, minEvidence, scanCount);
        VoxelCount = voxels.Levels.Count(level => level > 0);
    }

    /// <summary>The edge of a voxel.</summary>
    public double VoxelSize => Grid.Size;

    /// <summary>Whether the voxels are the cells of a top view, each of any height.</summary>
    public bool TopView => Grid.TopView;

    /// <summary>See <see cref="StaticMapOptions.MinEvidence"/>.</summary>
    public double MinEvidence { get; }

    /// <summary>The scans that the map was learned from, not counting empty ones.</summary>
    public int ScanCount { get; }

    /// <summary>The voxels that hold something static.</summary>
    public int VoxelCount { get; }

    /// <summary>How the solve went. It is null for a loaded map, and where no voxel was hit often enough to solve for.</summary>
    public SolveReport? Report { get; private init; }

    /// <summary>The rows of that solve: the voxels that were hit in more than a fifth of the scans.</summary>
    public int SolvedVoxels { get; private init; }

    /// <summary>
    /// The standard deviation by which surfaces shift from scan to scan, in the points' unit, as they do when the scanner sways. It is 0
    /// for a loaded map, and where the shift is too small to matter. Otherwise objects can be missed, and false ones found.
    /// </summary>
    public double Sway { get; private init; }

    internal VoxelGrid Grid { get; }

    internal MapVoxels Voxels { get; }

    internal Flicker Flicker { get; }

    /// <summary>Learns the map from scans of one scene. Traffic may pass in all of them.</summary>
    /// <param name="scans">
    /// The scans, in any order. Each is asked for up to three times and never kept, so the list may read them from disk.
    /// </param>
    /// <param name="options">By default, cubes of a size that suits the scans.</param>
    /// <param name="scheduler">The threads of the solve; by default the caller's alone.</param>
    /// <param name="progress">Called after each iteration of the solve.</param>
    /// <param name="cancellation">Stops the work with an <see cref="OperationCanceledException"/>.</param>
    /// <exception cref="ArgumentException">
    /// Fewer than <see cref="MinScans"/> scans have valid points, or an option is out of range.
    /// </exception>
    /// <exception cref="InsufficientMemoryException">The count matrix is too large for this machine.</exception>
    public static StaticMap Learn(
        IReadOnlyList<Point3[]> scans,
        StaticMapOptions? options = null,
        Scheduler? scheduler = null,
        Action<IterationReport>? progress = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(scans);
        (options ??= new()).Validate();
        ScanSelection selection = new(scans, options.MaxScans, cancellation);
        Point3[][] sample = selection.Sample(ScansToChooseGrid);
        (VoxelGrid grid, Vector3? rosette, double sway) = sample.Length > 0 ? GridChoice.For(sample, options) : throw TooFew(0);
        VoxelCounts counts = new(grid, selection.All());
        int scanCount = counts.Columns.Count >= MinScans ? counts.Columns.Count : throw TooFew(counts.Columns.Count);

        bool[] standing = rosette is { } scanner ? Coverage.FindStanding(counts, scanner) : new bool[counts.Voxels.Count];
        (float[] levels, int rows, SolveReport? report) =
            MapLevels.Solve(counts, standing, options.Solver, scheduler, progress, cancellation);
        if ((rosette ?? Viewpoint.Find(sample, grid)) is { } viewpoint)
        {
            OpenAir.Clear(levels, counts, viewpoint);
        }

        Vector3[] places = [.. Enumerable.Range(0, levels.Length).Select(counts.PlaceOf)];
        Plane ground = Ground.Find([.. places.Where((_, voxel) => levels[voxel] > 0)], grid.HalfSize);
        MapVoxels everyVoxel = new(grid, counts.Voxels, levels, Array.ConvertAll(places, place => new Extent(place, place)), ground);
        Flicker flicker = FlickerLearner.Learn(grid, counts, everyVoxel);
        StaticMap draft = new(grid, everyVoxel, flicker, options.MinEvidence, scanCount);
        MapVoxels voxels = SurfaceLearner.Learn(draft, selection.All(), counts.MostPoints);
        return new(grid, voxels, flicker, options.MinEvidence, scanCount) { Report = report, SolvedVoxels = rows, Sway = sway };

        static ArgumentException TooFew(int count) =>
            new($"Too few scans: a map needs at least {MinScans} with valid points, and there are {count}.", nameof(scans));
    }

    /// <summary>Reads a map that <see cref="Save"/> wrote. It gives the same labels as the map that was saved.</summary>
    /// <exception cref="ModelFormatException">The data is damaged, or is not a map.</exception>
    public static StaticMap Load(Stream source) => SavedMap.Read(source);

    /// <summary>Writes the map in the format of saved models.</summary>
    public void Save(Stream destination) => SavedMap.Write(this, destination);

    /// <summary>The map as a cloud: for each of its voxels, the middle of the static returns in it.</summary>
    public Point3[] ToPoints() =>
        [.. Voxels.Extents.Where((_, voxel) => Voxels.Levels[voxel] > 0).Select(extent => Grid.FromLocal(extent.Center))];
}
