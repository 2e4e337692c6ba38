using RpcaCore.Video.Masks;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Live;

/// <summary>
/// The <see cref="DetectorMethod.Auto"/> method. The low-rank part is the frame's robust projection onto a <see cref="Subspace"/> of a few
/// pictures, times a <see cref="LightField"/>; the sparse part is what lies beyond each cell's own noise. This class only puts the stages
/// in order.
/// </summary>
internal sealed unsafe class LiveModel : IBackgroundModel
{
    private readonly FramePipeline _pipeline;
    private readonly MaskStage _mask;
    private readonly BandClaims _bands;
    private readonly Scene _scene;
    private readonly SmoothReader _reader;
    private readonly CameraMotion _motion;
    private readonly Drift _drift;
    private readonly LightingFit _lighting;
    private readonly LightTiles _tiles;
    private readonly LightField _field;
    private readonly LampWatch _lamps;
    private readonly GhostFinder _ghostFinder;
    private readonly ShadowFinder _shadowFinder;
    private readonly OutlineTrimmer _trimmer;
    private readonly PixelOutlines? _pixelOutlines;
    private readonly Learner _learner;
    private readonly ViewWatch _watch;
    private readonly Painter _painter;
    private readonly Block<float> _scores;
    private readonly BitMask _ghosts;
    private readonly BitMask _scratch;
    private Pose _shake;

    public LiveModel(FramePipeline pipeline)
    {
        (_pipeline, _mask) = (pipeline, pipeline.Mask);
        (Grid grid, Arena arena) = (pipeline.Grid, pipeline.Arena);
        (_ghosts, _scratch) = (_mask.Bits.Sibling(arena), _mask.Bits.Sibling(arena));
        var patches = new Patches(_mask.Blobs, _scratch, arena);
        _bands = new BandClaims(grid.Bands, pipeline.Scheduler.Threads);
        _scene = new Scene(grid, pipeline.Reader.Levels, clips: !pipeline.Layout.IsDeep, arena);
        _reader = new SmoothReader(pipeline);
        _motion = new CameraMotion(_scene, arena);
        _drift = new Drift(_scene);
        _lighting = new LightingFit(_scene, arena);
        _tiles = new LightTiles(_scene, arena);
        _field = new LightField(_scene, _tiles, arena);
        _lamps = new LampWatch(_scene, _mask.Blobs, _scratch, arena);
        _ghostFinder = new GhostFinder(_scene, patches, arena);
        _shadowFinder = new ShadowFinder(_scene, patches, _scratch, arena);
        _trimmer = new OutlineTrimmer(_scene, _scratch, arena);
        _pixelOutlines = grid.CellSize > 1 && !pipeline.Options.RawMask ? new PixelOutlines(_scene, pipeline, _scratch) : null;
        _learner = new Learner(_scene, _field, pipeline.Options.HoldFrames, _scratch, arena);
        _watch = new ViewWatch(_scene, _motion, _learner);
        _painter = new Painter(_scene, pipeline);
        _scores = grid.Plane<float>(arena, Scorer.ScratchRows * pipeline.Scheduler.Threads);
    }

    private enum Pass
    {
        Read,
        SampleLight,
        JudgeLight,
        Score,
        MarkShade,
        FindFaint,
        Complete,
        Learn,
        LearnDuringCut,
        AbsorbOnly,
    }

    public int Delay => 0;

    public bool HasJustStarted { get; private set; }

    public DetectorState? Apply(in Frame frame, bool frozen, in FrameOutputs outputs)
    {
        bool starts = HasJustStarted = _scene.Age == 0 || (_watch.IsStale && !frozen);

        // A background that is started amid a turn is lost again at once, so the turn has not ended.
        bool startsMoving = starts && _scene.Age > 0 && _watch.IsMoving;
        if (starts)
        {
            Start(frame, isClean: false);
        }
        else
        {
            Detect(frame, frozen);
        }

        _shake = _scene.Pose;
        if (outputs.WantsPictures)
        {
            _painter.Paint(frame, _learner.Covered, outputs);
        }

        if (!starts)
        {
            Learn(_watch.IsLost, frozen);
        }

        return _watch.IsMoving || startsMoving ? DetectorState.CameraMoving
            : _watch.IsLost ? DetectorState.SceneCut
            : _scene.Age < Scene.WarmUpFrames ? DetectorState.WarmingUp : DetectorState.Ready;
    }

    public DetectorState? Flush(bool frozen, in FrameOutputs outputs) => null;

    /// <summary>Adds what the latest frame showed of the camera and the light.</summary>
    public FrameResult WithConditions(FrameResult result) => result with
    {
        ShakeX = _shake.X * _scene.Grid.CellSize,
        ShakeY = _shake.Y * _scene.Grid.CellSize,
        Gain = _scene.Brightness,
        CameraMovesTooMuch = result.State == DetectorState.CameraMoving,
    };

    public void Reset() => _scene.Age = 0;

    /// <summary>Makes a frame the background. One that is known to show the empty scene needs no warming up.</summary>
    public void Start(in Frame frame, bool isClean)
    {
        (_scene.Age, _scene.Pose) = (isClean ? Scene.WarmUpFrames : 1, default);
        _scene.Brightness = _scene.LeadBrightness = 1;
        _pipeline.Reader.Calibrate(frame);
        _scene.Subspace.Reset();
        Run(Pass.Read, frame);
        _learner.Start(isClean);
        _motion.Remember();
        _drift.Reset();
        _lamps.Reset();
        _watch.Reset();
        _shadowFinder.Reset();
        _painter.Reset();
        _mask.FinishEmpty();
    }

    /// <summary>Has the next frame taken for background in a box of pixels, which must lie within the frame.</summary>
    public void Absorb(int left, int top, int right, int bottom)
    {
        int size = _scene.Grid.CellSize, x = Probes.Round(_scene.Pose.X), y = Probes.Round(_scene.Pose.Y);
        (int start, int end) = (Math.Max((left / size) - x, 0), Math.Min(Grid.CellsIn(right, size) - x, _scene.Grid.Width));
        int lastRow = Math.Min(Grid.CellsIn(bottom, size) - y, _scene.Grid.Height) - 1;
        for (int row = Math.Max((top / size) - y, 0); row <= lastRow && start < end; row++)
        {
            _learner.Dismissed.SetRun(row, start, end);
        }
    }

    public void Transfer(ref StateTransfer state)
    {
        _scene.Transfer(ref state);
        _motion.Transfer(ref state);
        _drift.Transfer(ref state);
        _lamps.Transfer(ref state);
        _watch.Transfer(ref state);
        _shadowFinder.Transfer(ref state);
        _learner.Transfer(ref state);
    }

    /// <summary>Makes the frame's mask, which is empty while the view moves or is lost.</summary>
    private void Detect(in Frame frame, bool frozen)
    {
        Run(Pass.Read, frame);
        _motion.Track();
        _lighting.Fit(_learner.Covered);
        if (_scene.Age == 1)
        {
            _learner.GuessNoise();
        }

        Run(Pass.SampleLight);
        Run(Pass.JudgeLight);
        _tiles.FindLit();
        _field.Fit();
        Run(Pass.Score);
        _mask.SegmentByHysteresis();
        _watch.Observe(_mask.Clean, _tiles.TextureKept, frozen);
        _motion.Remember();
        _learner.Dismissed.CopyTo(_ghosts);
        if (!frozen && !_watch.IsLost)
        {
            _lamps.Observe(_mask.Clean, _learner);
            _ghostFinder.Find(_mask.Clean, _learner.Still, _ghosts);
        }

        _learner.Cover(_mask, _scratch);
        _learner.Absorb(_ghosts);
        if (_watch.IsLost || _watch.IsMoving)
        {
            _mask.FinishEmpty();
            return;
        }

        _mask.Clean.AndNot(_ghosts);
        Run(Pass.MarkShade);
        _shadowFinder.RemoveFrom(_mask.Clean, frozen);
        Publish(frame);
    }

    private void Publish(in Frame frame)
    {
        _trimmer.FindRim(_mask.Clean);
        Run(Pass.FindFaint);
        _mask.Clean.AndNot(_trimmer.Faint);
        if (_scene.IsShaken)
        {
            Steadying.MoveBack(_scene.Pose, _mask.Chosen, _mask.Bits);
        }
        else
        {
            _mask.Chosen.CopyTo(_mask.Bits);
        }

        _mask.ConfineToRegion();
        _pixelOutlines?.Refine(frame);

        // Trimming can cut crumbs off an object, and they are no objects of their own.
        int size = _scene.Grid.CellSize, crumb = _pipeline.Options.RawMask ? 0 : Math.Max(2 * size * size, 8);
        _mask.Output.Measure(Math.Max(_mask.MinArea, crumb));
    }

    private void Learn(bool isCut, bool frozen)
    {
        if (frozen)
        {
            if (_learner.IsAbsorbing)
            {
                Run(Pass.AbsorbOnly);
            }

            return;
        }

        Run(isCut ? Pass.LearnDuringCut : Pass.Learn);
        if (!isCut && _lighting.IsLeadFar)
        {
            Run(Pass.Complete);
            _lighting.JoinLowRank();
        }

        if (_drift.Observe(_motion.IsCertain ? _scene.Pose : default) is var move && move != default && !isCut)
        {
            _learner.Move(move, _scratch);
            _drift.Follow(move, _learner.Covered);
            _painter.Reset();
        }

        _scene.Age++;
    }

    private void Run(Pass pass, in Frame frame = default) => _pipeline.Scheduler.Run(new BandJob(this, pass, frame), _bands.Open());

    private void RunBand(Pass pass, in Frame frame, int start, int end, int worker)
    {
        if (pass == Pass.Read)
        {
            _reader.ReadRows(frame, start, end, worker, _scene.Frame);
        }

        for (int row = start; row < end; row++)
        {
            switch (pass)
            {
                case Pass.SampleLight when row == _tiles.SampledRow(row / LightTiles.Side):
                    Combine(row);
                    _tiles.Sample(row / LightTiles.Side);
                    break;
                case Pass.JudgeLight when row % LightTiles.Side == 0:
                    _tiles.Judge(row / LightTiles.Side);
                    break;
                case Pass.Complete:
                    _learner.CompleteRow(row);
                    break;
                case Pass.Score:
                    ScoreRow(row, _scores.RowPointer(Scorer.ScratchRows * worker));
                    break;
                case Pass.MarkShade:
                    _shadowFinder.MarkRow(row, _mask.Clean);
                    break;
                case Pass.FindFaint:
                    _trimmer.KeepFaint(row);
                    break;
                case Pass.Learn or Pass.LearnDuringCut when _learner.IsTurnOf(row):
                    _learner.LearnRow(row, pass == Pass.LearnDuringCut);
                    break;
                case Pass.Learn or Pass.LearnDuringCut or Pass.AbsorbOnly:
                    _learner.AbsorbRow(row);
                    break;
            }
        }
    }

    private void Combine(int row)
    {
        _scene.Subspace.CombineRow(row, _scene.LowRank);
        if (_scene.IsShaken)
        {
            Steadying.AlignRow(_scene, row);
        }
    }

    private void ScoreRow(int row, float* scores)
    {
        if (row != _tiles.SampledRow(row / LightTiles.Side))
        {
            Combine(row);
        }

        Scorer.ScoreRow(_scene, _field, row, _pipeline.Options.Threshold == MaskThreshold.Auto, scores, _scores.Stride);
        _mask.SetRow(row, scores, null);
    }

    private readonly ref struct BandJob(LiveModel model, Pass pass, Frame frame) : IJob
    {
        private readonly Frame _frame = frame;

        public void Run(int chunk, int worker)
        {
            (int start, int end) = model._bands.Claim(worker);
            model.RunBand(pass, _frame, start, end, worker);
        }
    }
}
