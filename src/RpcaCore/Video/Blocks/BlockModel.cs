using RpcaCore.Kernels;
using RpcaCore.Video.Pixels;
using RpcaCore.Video.Residuals;

namespace RpcaCore.Video.Blocks;

/// <summary>
/// PCP on blocks of frames, each seeded with the background of the one before: Pope, Baumann, Studer and Durisi, "Real-Time Principal
/// Component Pursuit". While a block fills, the masks of the last one are given out, each just before its slot is taken.
/// </summary>
internal sealed unsafe class BlockModel : IBackgroundModel, IDisposable
{
    // A solve without a seed is repeated from its own result, which multiplies the iterations without a second solver.
    private const int SolvesWithoutSeed = 4;
    private const int NoCut = -1;

    private readonly FramePipeline _pipeline;
    private readonly Grid _grid;
    private readonly FrameBlock _block;
    private readonly ColorCompletion _colors;
    private readonly ResidualMask _residuals;
    private readonly Block<float> _sparse;
    private readonly Block<float> _rows;
    private readonly RpcaSolver<float> _solver;
    private int _filled;
    private int _solved;
    private int _given;
    private int _cutSlot = NoCut;
    private bool _isShort;

    public BlockModel(FramePipeline pipeline)
    {
        (_pipeline, _grid) = (pipeline, pipeline.Grid);
        BlockOptions options = pipeline.Options.Block;
        int cells = _grid.Width * _grid.Height;
        options.Validate(cells);
        _block = new FrameBlock(pipeline, options.Length);
        _colors = new ColorCompletion(pipeline, _block);
        _residuals = new ResidualMask(pipeline);
        _sparse = pipeline.Arena.Block<float>(options.Length, cells);
        _rows = pipeline.Arena.Block<float>(4 * pipeline.Scheduler.Threads, _grid.Width);
        _solver = new(cells, options.Length, options.ForSolver(cells), pipeline.Scheduler);
    }

    public int Delay => Length - 1;

    private int Length => _block.Gray.Rows;

    private bool HasBackground => _solved > 0;

    public DetectorState? Apply(in Frame frame, bool frozen, in FrameOutputs outputs)
    {
        _block.Read(frame, _filled, isFirst: !HasBackground && _filled == 0);
        _filled++;
        if (_filled == Length)
        {
            Solve(frozen);
        }

        return _given < _solved ? GiveNext(frozen, outputs) : null;
    }

    public DetectorState? Flush(bool frozen, in FrameOutputs outputs)
    {
        if (_given == _solved && _filled > 0)
        {
            Solve(frozen);
        }

        return _given < _solved ? GiveNext(frozen, outputs) : null;
    }

    public void Reset()
    {
        (_filled, _solved, _given, _cutSlot, _isShort) = (0, 0, 0, NoCut, false);
        _block.Clear();
        _colors.Clear();
    }

    /// <summary>
    /// The counts are the frames in the new block, those in the last one, and the masks given of those. A detector that was saved inside a
    /// block gives the masks that it still owes first.
    /// </summary>
    public void Transfer(ref StateTransfer state)
    {
        _filled = state.Value("block.filled", _filled, 0, Length - 1);
        _solved = state.Value("block.solved", _solved, 0, Length);
        _given = state.Value("block.given", _given, Math.Min(_filled + 1, _solved), _solved);
        _cutSlot = state.Value("block.cut", _cutSlot, NoCut, Length - 1);
        _isShort = state.Flag("block.short", _isShort);
        _block.Transfer(ref state);
        _colors.Transfer(ref state);
        state.Rows("block.noise", _residuals.Noise, 0, 1e10f);
    }

    public void Dispose() => _solver.Dispose();

    /// <summary>
    /// A short block is made up with the frames of the one before, which still lie in the other slots, or else with its own again.
    /// </summary>
    private void Solve(bool frozen)
    {
        (_cutSlot, _isShort) = (NoCut, !HasBackground && _filled < Length);
        for (int slot = _filled; slot < Length && _isShort; slot++)
        {
            _block.Copy(slot % _filled, slot);
        }

        if (!frozen || !HasBackground)
        {
            _cutSlot = HasBackground ? FindCut() : NoCut;
            SolveGray(isSeeded: HasBackground && _cutSlot == NoCut);
            _colors.Update();
        }

        (_solved, _given, _filled) = (_filled, 0, 0);
    }

    /// <summary>
    /// The slot from which another scene is shown, if that is at least half of the frames. A later cut waits for the next block.
    /// </summary>
    private int FindCut()
    {
        int first = _filled;
        while (first > 0 && EstimateGain(first - 1, Length / 2).IsOtherScene)
        {
            first--;
        }

        return first <= _filled / 2 ? first : NoCut;
    }

    /// <summary>
    /// A few iterations cannot move a column far. So one that does not suit its new frame, being from a black frame or another light,
    /// starts from the middle one instead, at the frame's brightness.
    /// </summary>
    private void MendSeed()
    {
        const float LargestDrift = 0.1f;
        int middle = Length / 2;
        for (int step = 1; step <= Length; step++)
        {
            int slot = (middle + step) % Length;
            if (EstimateGain(slot) is { IsOtherScene: true } or { Gain: < 1 - LargestDrift or > 1 + LargestDrift }
                && EstimateGain(slot, middle) is { IsOtherScene: false, Gain: var gain })
            {
                VectorOps.Scale(_block.LowRank.Row(middle), gain, _block.LowRank.Row(slot));
            }
        }
    }

    private void SolveGray(bool isSeeded)
    {
        if (isSeeded)
        {
            MendSeed();
        }

        MatrixView<float> lowRank = _block.LowRank.View.Transpose();
        for (int solve = 0; solve < (isSeeded ? 1 : SolvesWithoutSeed); solve++)
        {
            SolveInputs<float> inputs = isSeeded || solve > 0 ? new() { Seed = lowRank } : default;
            _solver.Solve(_block.Gray.View.Transpose(), lowRank, _sparse.View.Transpose(), inputs);
        }

        if (!isSeeded)
        {
            _residuals.ResetNoise();
        }
    }

    private GainEstimate EstimateGain(int slot) => EstimateGain(slot, slot);

    private GainEstimate EstimateGain(int slot, int backgroundSlot) =>
        GainEstimate.Of(_block.Gray.Row(slot), _block.LowRank.Row(backgroundSlot));

    private DetectorState GiveNext(bool frozen, in FrameOutputs outputs)
    {
        int slot = _given++;
        _pipeline.Scheduler.Run(new SeparateJob(this, slot, frozen ? EstimateGain(slot).Gain : 1, frozen, outputs), _grid.Bands.Count);
        _pipeline.Mask.Finish();
        return slot == _cutSlot ? DetectorState.SceneCut : _isShort ? DetectorState.WarmingUp : DetectorState.Ready;
    }

    private readonly ref struct SeparateJob(BlockModel model, int slot, float gain, bool frozen, FrameOutputs outputs) : IJob
    {
        private readonly FrameOutputs _outputs = outputs;

        public void Run(int chunk, int worker)
        {
            Block<float> gray = model._rows.Band(4 * worker, 1), background = model._rows.Band((4 * worker) + 1, model._grid.Channels);
            for ((int row, int end) = model._grid.Bands[chunk]; row < end; row++)
            {
                VectorOps.Scale(model._block.LowRankRow(slot, row).Row(0), gain, gray.Row(0));
                model._residuals.SetRow(row, worker, model._block.GrayRow(slot, row), gray, learnsNoise: !frozen);
                if (_outputs.WantsPictures)
                {
                    model._colors.Paint(row, gray.Pointer, background);
                    model._residuals.WritePictures(_outputs, row, worker, model._block.ColorRows(slot, row), background, shrinkage: 0);
                }
            }
        }
    }
}
