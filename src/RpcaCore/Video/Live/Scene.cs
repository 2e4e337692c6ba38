using System.Numerics;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Live;

/// <summary>All that is known of each cell, and how the latest frame relates to it.</summary>
internal sealed unsafe class Scene(Grid grid, bool clips, Arena arena)
{
    /// <summary>Above the level of any sample.</summary>
    public const float LargestLevel = 1e5f;

    private const float LargestVariance = 1e14f;

    public Grid Grid { get; } = grid;

    /// <summary>The level at which the camera clips.</summary>
    public float White { get; } = clips ? Levels.White : LargestLevel;

    /// <summary>The colours under neutral lighting.</summary>
    public Planes Background { get; } = new(grid, grid.Channels, arena);

    /// <summary>Each cell's <see cref="Covariance"/>.</summary>
    public Planes Noise { get; } = new(grid, Covariance.Planes, arena);

    /// <summary>
    /// The brightness that a cell has kept lately, the frames for which it has kept it under foreground, and the frames for which its
    /// background has been seen.
    /// </summary>
    public Planes History { get; } = new(grid, 3, arena);

    /// <summary>The latest frame, lightly smoothed.</summary>
    public Planes Frame { get; } = new(grid, grid.Channels, arena);

    /// <summary>Where <see cref="Frame"/> is moved onto the background if the camera shook.</summary>
    public Planes Aligned { get; } = new(grid, grid.Channels, arena);

    /// <summary>The latest frame, cell for cell over the background.</summary>
    public Planes Seen => IsShaken ? Aligned : Frame;

    public Lighting Lighting { get; set; } = Lighting.Neutral;

    /// <summary>How much of the range of levels the lit background uses. Differences that matter shrink with it.</summary>
    public float Exposure { get; set; } = 1;

    public Pose Pose
    {
        get;
        set => (field, IsShaken) = (value, value != default);
    }

    public bool IsShaken { get; private set; }

    /// <summary>The frames that the background rests on.</summary>
    public long Age { get; set; }

    /// <summary>The frames for which a cell's background has been seen.</summary>
    public float Support(int row, int column) => History.Row(row)[(2 * History.Step) + column];

    /// <summary>The background of one row under the latest lighting.</summary>
    public void LightRow(int row, float* cells, nint channelStride)
    {
        var light = new RowLight(this, row);
        float* background = Background.Row(row);
        for (nint at = 0, step = Background.Step, width = Grid.Width; at < width; at += Vector<float>.Count)
        {
            light.Clip(light.Apply(Colors.Load(background + at, step), at)).Store(cells + at, channelStride);
        }
    }

    public void Transfer(ref StateTransfer state)
    {
        Age = state.Value("auto.age", Age, 0, long.MaxValue / 2);
        Lighting = Lighting.Transfer(ref state);
        Pose = Pose.Transfer(ref state);
        state.Rows("auto.background", Background.All, -LargestLevel, LargestLevel);
        state.Rows("auto.noise", Noise.All, -LargestVariance, LargestVariance);
        state.Rows("auto.history", History.All, -2 * LargestLevel, int.MaxValue);
    }
}
