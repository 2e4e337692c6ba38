using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Video.Live;

/// <summary>
/// A scene's <see cref="Lighting"/> along one row. Applying it again is cheaper than keeping the lit background in memory.
/// </summary>
internal readonly struct RowLight
{
    private readonly Vector<float> _firstGains;
    private readonly Vector<float> _perCell;
    private readonly Vector<float> _offset;
    private readonly Vector<float> _redTint;
    private readonly Vector<float> _blueTint;
    private readonly Vector<float> _white;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RowLight(Scene scene, int row)
    {
        Lighting lighting = scene.Lighting;
        float perCell = 2 * lighting.PerU / scene.Grid.Width;
        float first = lighting.GainAt(Pose.Coordinate(0, scene.Grid.Width), Pose.Coordinate(row, scene.Grid.Height));
        _firstGains = Vector.CreateSequence(first, perCell);
        _perCell = new(perCell);
        _offset = new(lighting.Offset);
        _redTint = new(lighting.RedTint);
        _blueTint = new(lighting.BlueTint);
        _white = new(scene.White);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> Gain(nint column) =>
        Vector.MultiplyAddEstimate(Vector.ConvertToSingle(new Vector<int>((int)column)), _perCell, _firstGains);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Colors Apply(Colors background, nint column)
    {
        Vector<float> gain = Gain(column);
        return new(
            Vector.MultiplyAddEstimate(background.Red, gain + _redTint, _offset),
            Vector.MultiplyAddEstimate(background.Green, gain, _offset),
            Vector.MultiplyAddEstimate(background.Blue, gain + _blueTint, _offset));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Colors Clip(Colors lit) =>
        new(Vector.MinNative(lit.Red, _white), Vector.MinNative(lit.Green, _white), Vector.MinNative(lit.Blue, _white));

    /// <summary>
    /// What the camera should show. A background that was clipped may be any brighter than it seemed, so in dimmer light whatever is
    /// brighter than expected agrees with it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Colors Expect(Colors background, Colors seen, nint column)
    {
        Colors lit = Apply(background, column);
        Vector<float> clipped = _white * 0.97f;
        return Clip(new(
            Vector.ConditionalSelect(Vector.GreaterThan(background.Red, clipped), Vector.MaxNative(lit.Red, seen.Red), lit.Red),
            Vector.ConditionalSelect(Vector.GreaterThan(background.Green, clipped), Vector.MaxNative(lit.Green, seen.Green), lit.Green),
            Vector.ConditionalSelect(Vector.GreaterThan(background.Blue, clipped), Vector.MaxNative(lit.Blue, seen.Blue), lit.Blue)));
    }
}
