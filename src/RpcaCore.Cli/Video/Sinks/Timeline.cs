using RpcaCore.Cli.Reports;

namespace RpcaCore.Cli.Video.Sinks;

/// <summary>
/// A value for each frame of a stream of any length, in bounded memory: when it is full, neighbours merge and keep their peak.
/// </summary>
internal sealed class Timeline
{
    private const int MostPoints = 4096;

    private readonly double[] _peaks = new double[MostPoints];
    private long _frames;

    public long FramesPerPoint { get; private set; } = 1;

    /// <param name="value">NaN for a frame that has none.</param>
    public void Add(double value)
    {
        if (_frames == MostPoints * FramesPerPoint)
        {
            for (int point = 0; point < MostPoints / 2; point++)
            {
                _peaks[point] = double.MaxNumber(_peaks[2 * point], _peaks[(2 * point) + 1]);
            }

            FramesPerPoint *= 2;
        }

        (long last, long framesInLast) = Math.DivRem(_frames++, FramesPerPoint);
        _peaks[last] = framesInLast == 0 ? value : double.MaxNumber(_peaks[last], value);
    }

    public ChartSeries Series(string name)
    {
        int points = (int)((_frames + FramesPerPoint - 1) / FramesPerPoint);
        return new(name, _peaks[..points]) { X = [.. Enumerable.Range(0, points).Select(point => 1.0 + (point * FramesPerPoint))] };
    }
}
