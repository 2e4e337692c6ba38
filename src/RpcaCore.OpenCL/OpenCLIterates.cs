using RpcaCore.Devices;
using RpcaCore.Kernels;
using RpcaCore.OpenCL.Runtime;

namespace RpcaCore.OpenCL;

/// <summary>Drives the kernels of ialm.cl. They take strides and widths in quads, which are four floats.</summary>
internal sealed class OpenCLIterates : IDeviceIterates<float>
{
    // Enough groups for each compute unit to have others to run while some wait for memory.
    private const int GroupsPerUnit = 16;
    private const int Slab = 16;

    private readonly Lane _lane;
    private readonly int _stride, _projectionStride, _panels, _mostGroups, _sweepGroups;
    private readonly Handle _data, _input, _projections, _lefts, _mixing, _right, _basis, _partials;
    private readonly Kernel _load, _advance, _sumProducts, _addChunks;
    private readonly GroupSums _sums;
    private readonly Block<float> _staging;

    public OpenCLIterates(Lane lane, int rows, int columns, int mostWidth, Arena arena)
    {
        (_lane, _stride, _projectionStride) = (lane, Lane.Padded(columns), Lane.Padded(mostWidth));
        (_panels, _mostGroups) = (((rows - 1) / lane.GroupItems) + 1, GroupsPerUnit * lane.Device.ComputeUnits);
        _sweepGroups = Math.Min(_panels, _mostGroups);
        long length = (long)_panels * lane.GroupItems, square = (long)_stride * _stride;
        Handle[] buffers = lane.Allocate(
            "The matrix", length * _stride, length * _stride, length * _projectionStride, (long)_sweepGroups * lane.GroupItems * _stride,
            square, square, square, 2 * Math.Max(square, (long)_mostGroups * lane.GroupItems * Slab), 4L * _sweepGroups);
        (_data, _input, _projections, _lefts) = (buffers[0], buffers[1], buffers[2], buffers[3]);
        (_mixing, _right, _basis, _partials) = (buffers[4], buffers[5], buffers[6], buffers[7]);
        _sums = new(lane, buffers[8], _sweepGroups, arena);
        _staging = arena.Reserve<float>(2 * _stride, _stride);
        (_load, _advance) = (lane.Kernel("load"), lane.Kernel("advance"));
        (_sumProducts, _addChunks) = (lane.Kernel("sum_products"), lane.Kernel("add_chunks"));
    }

    public void Load(Block<float> data, Block<float> basis)
    {
        _lane.Write(data, _data, _stride);
        LoadFrom(_data, basis);
    }

    public void Project(Block<float> basis)
    {
        if (basis.Columns > 0)
        {
            LoadFrom(_input, basis);
        }
    }

    public StepSums Advance(DeviceFactors<float> lowRank, double level, double carry, Block<float> basis)
    {
        // An L of rank zero goes as factors of zeros.
        int rank = Lane.Padded(Math.Max(lowRank.Right.Rows, 1)), sourceWidth = Lane.Padded(Math.Max(lowRank.Mixing.Rows, 1));
        Send(lowRank.Mixing, _mixing, sourceWidth, rank);
        Send(lowRank.Right, _right, rank, _stride);
        int width = SendBasis(basis);
        (Handle source, int sourceStride) = lowRank.FromProjections ? (_projections, _projectionStride) : (_input, _stride);
        _advance.With(_data).With(_input).With(_stride / 4).With(_panels)
            .With(source).With(sourceStride / 4).With(sourceWidth / 4).With(_mixing).With(_right).With(rank / 4).With(_lefts)
            .With((float)level).With((float)carry)
            .With(_basis).With(width / 4).With(_projections).With(_projectionStride / 4).With(_sums.Buffer).Run(_sweepGroups);
        _sums.Fetch(_sweepGroups);
        return new(Residual: _sums.Total(0, _sweepGroups), Misfit: _sums.Total(1, _sweepGroups), Move: _sums.Total(2, _sweepGroups));
    }

    public void SumProducts(Block<double> products) => Sum(_projections, _projectionStride, products, isExact: false);

    public void SumGram(Block<double> gram, bool isExact) => Sum(_input, _stride, gram, isExact);

    public void FetchInput(Block<float> input) => _lane.Read(_input, _stride, input);

    public void FetchProjections(Block<float> projections) => _lane.Read(_projections, _projectionStride, projections);

    private void LoadFrom(Handle source, Block<float> basis)
    {
        int width = SendBasis(basis);
        _load.With(source).With(source == _input ? 0 : 1).With(_input).With(_stride / 4)
            .With(_basis).With(width / 4).With(_projections).With(_projectionStride / 4).Run(_panels);
    }

    private int SendBasis(Block<float> basis)
    {
        int width = Lane.Padded(basis.Columns);
        if (width > 0)
        {
            Send(basis, _basis, _stride, width);
        }

        return width;
    }

    /// <summary>Writes a small matrix, with zeros around it up to a padded shape.</summary>
    private void Send(Block<float> block, Handle buffer, int rows, int columns)
    {
        Block<float> padded = _staging.Top(rows).Strip(0, columns);
        padded.Clear();
        for (int row = 0; row < block.Rows; row++)
        {
            block.Row(row).CopyTo(padded.Row(row));
        }

        _lane.Write(padded, buffer, columns);
    }

    /// <summary>Writes other' A. The device gives each entry as the sum of two floats.</summary>
    private void Sum(Handle other, int otherStride, Block<double> sums, bool isExact)
    {
        int width = Lane.Padded(sums.Rows), slabs = _panels * (_lane.GroupItems / Slab), items = _lane.GroupItems;
        int tiles = (_stride + items - 1) / items * (width / Slab), chunks = Math.Clamp(_mostGroups / tiles, 1, slabs);
        _sumProducts.With(_input).With(_stride / 4).With(other).With(otherStride / 4).With(width / 4).With(slabs)
            .With(other == _input ? 1 : 0).With(isExact ? 1 : 0).With(_partials).Run((long)tiles * chunks);

        // A GPU has hundreds of chunks and few runs. In one round, a few items would wait for each chunk's memory in turn.
        int runs = width * (_stride / 16), kept = (int)Math.Sqrt(chunks);
        AddChunks(runs, chunks, kept);
        AddChunks(runs, kept, 1);
        _lane.Read(_partials, _stride, _staging.Top(2 * width));
        for (int row = 0; row < sums.Rows; row++)
        {
            for (int column = 0; column < sums.Columns; column++)
            {
                sums[row, column] = (double)_staging[row, column] + _staging[width + row, column];
            }
        }
    }

    private void AddChunks(int runs, int chunks, int kept)
    {
        if (chunks > kept)
        {
            _addChunks.With(_partials).With(runs).With(chunks).With(kept).Run(((((long)runs * kept) - 1) / _lane.GroupItems) + 1);
        }
    }
}
