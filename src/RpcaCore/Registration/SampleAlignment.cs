using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Registration;

/// <summary>
/// Aligns a sample of the pictures to one another, which teaches their low-rank part at every level. Any further picture is then aligned
/// to that by itself, so time is linear in the pictures, and memory does not grow with them.
/// </summary>
internal sealed unsafe class SampleAlignment
{
    public const int MostPictures = 32;

    // The first template is the one of this many pictures that matches most of the others.
    private const int Candidates = 7;

    private const int SearchLevel = 1;

    // The first steps are against the mean alone, since the other directions would still be those of the misalignment.
    private const int MeanSteps = 3, FirstLevelSteps = 14, LaterSteps = 6;
    private const double SettledCells = 0.02;

    // Below this mean match the search is tried in other ways too, and the coarser level is taken if its match is this much better.
    private const double WeakMatch = 0.25, CoarseLead = 1.7;

    // A finer level has sixteen times the weight of evidence. It is left out if noise takes all of that away.
    private const double LeastEvidenceShare = 1 / 16.0;

    private readonly PictureMotion _motion;
    private readonly Scheduler _scheduler;
    private readonly Appearance[] _appearances;
    private readonly Block<float>[] _fields;
    private readonly Block<float> _aligned, _templates;
    private readonly AppearanceFit _appearanceFit;
    private readonly Agreement _agreement;
    private readonly PoseSearch[] _searches;
    private readonly PoseFit[] _fits;
    private readonly PicturePose[] _poses = new PicturePose[MostPictures];
    private readonly Pace[] _paces = new Pace[MostPictures];
    private readonly double[] _figures = new double[Math.Max(MostPictures, Candidates * Candidates)];
    private CancellationToken _cancellation;
    private double _evidence;
    private int _count, _level, _first, _rank, _firstCandidate;

    public SampleAlignment(Arena arena, Level[] levels, PictureMotion motion, Scheduler scheduler)
    {
        (_motion, _scheduler, Levels) = (motion, scheduler, levels);
        _appearances = Array.ConvertAll(levels, level => new Appearance(arena, level));
        _fields = Array.ConvertAll(
            levels, level => arena.Reserve<float>(MostPictures + scheduler.Threads, level.Length + (2 * Warp.Guard)));
        _aligned = arena.Reserve<float>(MostPictures, levels[^1].Length);
        _templates = arena.Block<float>(scheduler.Threads + 1, levels[SearchLevel].Length);
        _appearanceFit = new(arena, MostPictures, scheduler);
        _agreement = new(arena, levels[^1], scheduler);
        _searches = [.. Enumerable.Range(0, scheduler.Threads).Select(_ => new PoseSearch(arena, levels[SearchLevel], motion))];
        _fits = [.. Enumerable.Range(0, scheduler.Threads).Select(_ => new PoseFit(arena, levels[^1], motion))];
    }

    private enum Phase
    {
        ComparePair,
        SearchOnPicture,
        SearchOnOthers,
        Complete,
        Step,
    }

    public Level[] Levels { get; }

    /// <summary>The finest level that was of use; -1 if no two pictures match.</summary>
    public int Last { get; private set; }

    public Span<PicturePose> Poses => _poses.AsSpan(0, _count);

    private Span<float> Sum => _templates.Row(_scheduler.Threads)[..Levels[_level].Length];

    private Block<float> Aligned => _aligned.Corner(_count, Levels[_level].Length);

    /// <summary>The room for a field. The sample's pictures have the first slots, and each worker one after them.</summary>
    public float* Field(int level, int slot) => _fields[level].RowPointer(slot) + Warp.Guard;

    /// <summary>Aligns the pictures whose fields are in the first slots.</summary>
    public void Run(int count, CancellationToken cancellation)
    {
        (_count, _cancellation, Last) = (count, cancellation, -1);
        Span<PicturePose> kept = stackalloc PicturePose[count];
        (int members, double match) = Search(SearchLevel, firstCandidate: 0);
        int level = SearchLevel;

        // The candidates may all have been strays, or noise may drown the edges at this size.
        for (int attempt = count > Candidates ? 0 : 1; attempt < 2 && match < WeakMatch; attempt++)
        {
            Poses.CopyTo(kept);
            (int Members, double Match) other = Search(SearchLevel - attempt, firstCandidate: Math.Max(count / Candidates / 2, 1));
            if (attempt == 0 ? other.Match > match : other.Members >= members && other.Match > CoarseLead * match)
            {
                (members, match, level) = (other.Members, other.Match, _level);
            }
            else
            {
                kept.CopyTo(Poses);
            }
        }

        for (_first = _level = level; members >= 2 && _level < Levels.Length && Refine(members); _level++)
        {
            Last = _level;
        }
    }

    /// <summary>Aligns one more picture, whose fields are in a worker's slot. Workers may call this side by side.</summary>
    public PicturePose Follow(int worker)
    {
        int slot = MostPictures + worker;
        Placing placing = _searches[worker].Find(Levels[_first], Field(_first, slot), _appearances[_first].Basis.Pointer);
        Matrix3x2 pose = placing.Pose;
        for (int level = _first; level <= Last && placing.IsFound; level++)
        {
            (Appearance appearance, Pace pace) = (_appearances[level], default);
            for (int step = 0, early = level == _first ? MeanSteps : 0; step < StepsAt(level); step++)
            {
                double length = _fits[worker].Step(appearance, step < early ? 1 : appearance.Rank, Field(level, slot), ref pose, ref pace);
                if (length < SettledCells && step >= early)
                {
                    break;
                }
            }
        }

        return PoseOf(placing with { Pose = pose });
    }

    private static PicturePose PoseOf(Placing placing) =>
        new() { Map = placing.IsFound ? placing.Pose : Matrix3x2.Identity, IsAligned = placing.IsFound, Match = placing.Correlation };

    private float* Candidate(int index) => Field(_level, (_firstCandidate + (index * _count / Math.Min(Candidates, _count))) % _count);

    private int StepsAt(int level) => level == _first ? FirstLevelSteps : LaterSteps;

    /// <summary>Places each picture on the best one, then on the sum of the others. Returns how many were found, and how well.</summary>
    private (int Members, double Match) Search(int level, int firstCandidate)
    {
        int candidates = Math.Min(Candidates, _count), best = 0;
        (_level, _firstCandidate) = (level, firstCandidate);
        ForEach(Phase.ComparePair, candidates * candidates);
        for (int candidate = 1; candidate < candidates; candidate++)
        {
            best = Merit(candidate) > Merit(best) ? candidate : best;
        }

        Levels[level].Resample(Candidate(best), Matrix3x2.Identity, _templates.RowPointer(_scheduler.Threads));
        Gaps.Clear(Sum);
        ForEach(Phase.SearchOnPicture, _count);
        CommonView.Center(Poses, _motion);
        _rank = 0;
        ForEach(Phase.Complete, _count);
        Sum.Clear();
        for (int index = 0; index < _count; index++)
        {
            VectorOps.AddScaled<float>(Sum, 1, Aligned.Row(index));
        }

        ForEach(Phase.SearchOnOthers, _count);
        CommonView.Center(Poses, _motion);
        (int members, double match) = (0, 0);
        foreach (PicturePose pose in Poses)
        {
            (members, match) = pose.IsAligned ? (members + 1, match + (pose.Match / _count)) : (members, match);
        }

        return (members, match);

        double Merit(int candidate) => VectorOps.Sum(_figures.AsSpan(candidate * Candidates, candidates));
    }

    /// <summary>Alternates between the low-rank part and the poses. False if this level shows only noise.</summary>
    private bool Refine(int members)
    {
        Appearance appearance = _appearances[_level];
        int early = _level == _first ? MeanSteps : 0;
        _rank = 0;
        Array.Clear(_paces);
        for (int step = 0; step < StepsAt(_level); step++)
        {
            ForEach(Phase.Complete, _count);
            double evidence = _agreement.Measure(Aligned, members, appearance);
            if (step == 0 && _level > _first && !(evidence > LeastEvidenceShare * _evidence))
            {
                return false;
            }

            _evidence = evidence;
            _appearanceFit.Run(Aligned, members, appearance);
            _rank = step < early ? 1 : appearance.Rank;
            ForEach(Phase.Step, _count);
            if (step >= early && VectorOps.Sum(_figures.AsSpan(0, _count)) < SettledCells * members)
            {
                break;
            }
        }

        return true;
    }

    private void ForEach(Phase phase, int count)
    {
        _cancellation.ThrowIfCancellationRequested();
        _scheduler.Run(new PhaseJob(this, phase), count);
    }

    private void ComparePair(int pair, int worker)
    {
        int candidates = Math.Min(Candidates, _count);
        (int first, int second) = Math.DivRem(pair, candidates);
        double merit = 0;
        if (first < second)
        {
            Levels[_level].Resample(Candidate(first), Matrix3x2.Identity, _templates.RowPointer(worker));
            Gaps.Clear(_templates.Row(worker)[..Levels[_level].Length]);
            Placing placing = _searches[worker].Shifts(
                Levels[_level], Candidate(second), _templates.RowPointer(worker), Matrix3x2.Identity);
            merit = placing.Correlation + (placing.IsFound ? 1 : 0);
        }

        if (first <= second)
        {
            _figures[(first * Candidates) + second] = _figures[(second * Candidates) + first] = merit;
        }
    }

    private void Take(Phase phase, int index, int worker)
    {
        (Level level, Appearance appearance, PicturePose pose) = (Levels[_level], _appearances[_level], _poses[index]);
        float* field = Field(_level, index);
        Matrix3x2 map = pose.Map;
        switch (phase)
        {
            case Phase.SearchOnPicture:
                _poses[index] = PoseOf(_searches[worker].Find(level, field, _templates.RowPointer(_scheduler.Threads)));
                break;
            case Phase.SearchOnOthers:
                Span<float> others = _templates.Row(worker)[..level.Length];
                Sum.CopyTo(others);
                VectorOps.AddScaled<float>(others, -1, Aligned.Row(index));
                _poses[index] = PoseOf(_searches[worker].Find(level, field, _templates.RowPointer(worker), pose.IsAligned ? map : null));
                break;
            case Phase.Complete when pose.IsAligned:
                _fits[worker].Complete(appearance, _rank, field, map, Aligned.RowPointer(index));
                break;
            case Phase.Complete:
                Aligned.Row(index).Clear();
                break;
            default:
                _figures[index] = pose.IsAligned ? _fits[worker].Step(appearance, _rank, field, ref map, ref _paces[index]) : 0;
                _poses[index] = pose with { Map = map };
                break;
        }
    }

    private readonly struct PhaseJob(SampleAlignment sample, Phase phase) : IJob
    {
        public void Run(int chunk, int worker)
        {
            if (phase == Phase.ComparePair)
            {
                sample.ComparePair(chunk, worker);
            }
            else
            {
                sample.Take(phase, chunk, worker);
            }
        }
    }
}
