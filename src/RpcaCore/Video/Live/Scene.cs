using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Live;

/// <summary>The planes that the stages share. All but <see cref="Frame"/> lie cell for cell over the background.</summary>
internal sealed unsafe class Scene(Grid grid, Levels levels, bool clips, Arena arena)
{
    /// <summary>Above the level of any sample.</summary>
    public const float LargestLevel = 2e7f;

    /// <summary>The frames that a background needs to be established.</summary>
    public const int WarmUpFrames = 30;

    public Grid Grid { get; } = grid;

    /// <summary>The level at which the camera clips.</summary>
    public float White { get; } = clips ? Levels.White : LargestLevel;

    /// <summary>The level of no light, less a little so that ratios stay finite. A deep feed's level 0 may lie far above it.</summary>
    public float Black => (-levels.Offset * levels.Gain) - 2;

    public Subspace Subspace { get; } = new(grid, arena);

    /// <summary>Each cell's <see cref="Covariance"/>.</summary>
    public Planes Noise { get; } = new(grid, Covariance.Planes, arena);

    /// <summary><see cref="Anchors"/>, <see cref="Waits"/> and <see cref="Supports"/>.</summary>
    public Planes History { get; } = new(grid, 3, arena);

    /// <summary>The latest frame, lightly smoothed.</summary>
    public Planes Frame { get; } = new(grid, grid.Channels, arena);

    /// <summary>Where <see cref="Frame"/> is moved onto the background if the camera shook.</summary>
    public Planes Aligned { get; } = new(grid, grid.Channels, arena);

    /// <summary>The latest frame, over the background.</summary>
    public Planes Seen => IsShaken ? Aligned : Frame;

    /// <summary>The latest frame's low-rank part: what the camera would show if nothing were in view.</summary>
    public Planes LowRank { get; } = new(grid, grid.Channels, arena);

    /// <summary>
    /// The factor on every tolerance that is given in levels. It falls below 1 where both the noise and the scene's contrast are low, as
    /// in the dark, in fog and in thermal pictures.
    /// </summary>
    public float FloorScale { get; set; } = 1;

    /// <summary>The standard deviation of a typical cell's residual in the latest frame.</summary>
    public float TypicalNoise { get; set; }

    /// <summary>The mean level of the low-rank part, over that of the first frame.</summary>
    public float Brightness { get; set; } = 1;

    /// <summary>The same for the lead picture.</summary>
    public float LeadBrightness { get; set; } = 1;

    public Pose Pose
    {
        get;
        set => (field, IsShaken) = (value, value != default);
    }

    public bool IsShaken { get; private set; }

    /// <summary>The frames that the background rests on.</summary>
    public long Age { get; set; }

    /// <summary>The brightness that each cell of a row has kept lately.</summary>
    public float* Anchors(int row) => History.Row(row);

    /// <summary>The frames for which each has kept it under foreground.</summary>
    public float* Waits(int row) => History.Row(row) + History.Step;

    /// <summary>The frames for which each one's background has been seen.</summary>
    public float* Supports(int row) => History.Row(row) + (2 * History.Step);

    /// <summary>
    /// The noise is six planes: the second moments yy, uu, vv, yu, yv and uv. The history is three: the recent brightness, the frames for
    /// which that has been kept under foreground, and those for which the background was seen.
    /// </summary>
    public void Transfer(ref StateTransfer state)
    {
        Age = state.Value("auto.age", Age, 0, long.MaxValue / 2);
        Pose = Pose.Transfer("auto.pose", ref state);
        LeadBrightness = state.LaterValue("auto.brightness", LeadBrightness, 1 / LargestLevel, LargestLevel);
        Subspace.Transfer(ref state);
        state.Rows("auto.noise", Noise.All, -LargestLevel * LargestLevel, LargestLevel * LargestLevel);
        state.Rows("auto.history", History.All, -2 * LargestLevel, int.MaxValue);
    }
}
