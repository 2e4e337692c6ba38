using System.Numerics;
using RpcaCore.Devices;
using RpcaCore.Kernels;
using RpcaCore.OpenCL.Runtime;

namespace RpcaCore.OpenCL;

/// <summary>Drives the kernels of incpcp.cl, each with a work group for every row of cells.</summary>
internal sealed unsafe class OpenCLWindow : IDeviceWindow
{
    private readonly Lane _lane;
    private readonly WindowShape _shape;
    private readonly int _rows, _stride, _rowQuads;
    private readonly Handle[] _planes;
    private readonly Handle _cells, _vectors, _noise, _scores, _weights;
    private readonly Kernel _read, _blend, _setVector, _project, _mix, _separate;
    private readonly GroupSums _sums;
    private readonly Block<float> _rounded;

    public OpenCLWindow(Lane lane, WindowShape shape, Arena arena)
    {
        (_lane, _shape, _rows, _stride) = (lane, shape, shape.Cells.Height, Lane.Padded(shape.Cells.Width));
        _rowQuads = shape.Channels * _stride / 4;
        long plane = (long)_rows * _stride, picture = shape.Channels * plane, chroma = (shape.PlaneBytes.Chroma + 3) / 4;
        Handle[] buffers = lane.Allocate(
            "The detector", (shape.PlaneBytes.First + 3) / 4, chroma, chroma, picture, shape.Vectors * picture, plane, plane / 4,
            shape.Vectors * shape.Vectors, 4L * shape.Vectors * _rows);
        (_planes, _cells, _vectors, _noise, _scores, _weights) = (buffers[..3], buffers[3], buffers[4], buffers[5], buffers[6], buffers[7]);
        _sums = new(lane, buffers[8], shape.Vectors * _rows, arena);
        _rounded = arena.Block<float>(shape.Vectors, shape.Vectors);
        (_read, _blend, _setVector) = (lane.Kernel("read_cells"), lane.Kernel("blend_and_measure"), lane.Kernel("set_vector"));
        (_project, _mix, _separate) = (lane.Kernel("subtract_and_project"), lane.Kernel("mix_vectors"), lane.Kernel("separate"));
    }

    public void WritePlane(int plane, ReadOnlySpan<byte> bytes, int stride, int rowBytes, int rows)
    {
        fixed (byte* start = bytes)
        {
            _lane.Write(new Block<byte>(start, rows, rowBytes, stride), _planes[plane], rowBytes);
        }
    }

    public ColumnSums Read(ReadOnlySpan<Component> components, Matrix4x4 sumsToChannels)
    {
        foreach (Component each in components)
        {
            _read.With(_planes[each.Plane]).With(new Quad(each.Offset, each.RowStep, each.PixelStep, each.Shift));
        }

        _read.With(_shape.Components).With(_shape.SampleBytes).With(_shape.Frame.Width).With(_shape.Frame.Height).With(_shape.CellSize)
            .With(sumsToChannels).With(_shape.Cells.Width).With(_stride).With(_shape.Channels)
            .With(_cells).With(_vectors).With(_sums.Buffer).Run(_rows);
        return Measured();
    }

    public ColumnSums Blend(VectorBlend blend, float weight, float lambda)
    {
        _blend.With(_cells).With(_vectors).With(_rowQuads).With(blend).With(weight).With(lambda).With(_sums.Buffer).Run(_rows);
        return Measured();
    }

    public void SetVector(int target, ReadOnlySpan<double> weights, float lambda)
    {
        Send(weights);
        _setVector.With(_cells).With(_vectors).With(_rowQuads).With(target).With(_weights).With(weights.Length).With(lambda).Run(_rows);
    }

    public void SubtractAndProject(int target, ReadOnlySpan<double> subtracted, Span<double> products)
    {
        Send(subtracted);
        _project.With(_vectors).With(_rowQuads).With(target).With(_weights).With(subtracted.Length).With(products.Length)
            .With(_sums.Buffer).Run(_rows);
        _sums.Fetch(products.Length * _rows);
        for (int index = 0; index < products.Length; index++)
        {
            products[index] = _sums.Total(0, _rows, first: index * _rows);
        }
    }

    public void Mix(Block<double> mixing, int sources)
    {
        for (int row = 0; row < mixing.Rows; row++)
        {
            VectorOps.Convert<double, float>(mixing.Row(row)[..sources], 1, _rounded.Row(row)[..sources]);
        }

        _lane.Write(_rounded.Top(mixing.Rows).Strip(0, sources), _weights, sources);
        _mix.With(_vectors).With(_rowQuads).With(_weights).With(mixing.Rows).With(sources).Run(_rows);
    }

    public void FillNoise(float noise) => _lane.Fill(_noise, noise, (long)_rows * _stride);

    public long Separate(VectorBlend? blend, ReadOnlySpan<double> weights, ScoreRule rule, Block<byte> scores, Block<float> background)
    {
        // Between frames the last vector is free, so a background that is wanted is put there.
        int spare = _shape.Vectors - 1;
        Send(weights);
        _separate.With(_cells).With(_vectors).With(_stride / 4).With(_shape.Channels)
            .With(blend.HasValue ? 1 : 0).With(blend.GetValueOrDefault()).With(_weights).With(weights.Length)
            .With(background.Rows > 0 ? spare : 0)
            .With(rule.Scale).With(rule.LimitPerNoise).With(rule.LeastLimit).With(rule.NoiseStep).With(rule.FarDistance)
            .With(_noise).With(_scores).With(_sums.Buffer).Run(_rows);
        _lane.Read(_scores, _stride, scores);
        FetchVector(spare, background);
        _sums.Fetch(_rows);
        return (long)_sums.Total(0, _rows);
    }

    public void FetchCells(Block<float> picture) => _lane.Read(_cells, _stride, picture);

    public void FetchVector(int index, Block<float> picture) => _lane.Read(_vectors, _stride, picture, index * picture.Rows);

    public void FetchNoise(Block<float> noise) => _lane.Read(_noise, _stride, noise);

    private void Send(ReadOnlySpan<double> weights)
    {
        VectorOps.Convert<double, float>(weights, 1, _rounded.Row(0)[..weights.Length]);
        _lane.Write(_rounded.Top(1).Strip(0, weights.Length), _weights, weights.Length);
    }

    private ColumnSums Measured()
    {
        _sums.Fetch(_rows);
        return new(_sums.Total(0, _rows), _sums.Total(1, _rows), _sums.Total(2, _rows));
    }

    /// <summary>OpenCL's int4.</summary>
    private readonly record struct Quad(int X, int Y, int Z, int W);
}
