using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Registration;

namespace RpcaCore;

/// <summary>
/// Moves pictures of one scene onto a common view, so that they can be split. It finds shifts of up to a fifth of the picture, under
/// changing light and behind things that move, by the method of RASL (Peng, Ganesh, Wright, Xu and Ma).
/// </summary>
/// <remarks>
/// Each picture is a column: its rows from the top, with a pixel's channels together. NaN is a gap. All memory is taken by the
/// constructor, and does not depend on the number of pictures. Results have the same bits for any thread count.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
[SuppressMessage("Design", "CA1000", Justification = "The estimate depends on the element type.")]
public sealed unsafe class PictureAligner<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostValues = 1 << 29;

    private readonly UseGuard _guard = new(typeof(PictureAligner<T>));
    private readonly Arena _arena;
    private readonly PictureShape _shape;
    private readonly PictureMotion _motion;
    private readonly Scheduler _scheduler;
    private readonly SampleAlignment _sample;
    private readonly (Canvas<T> Canvas, EdgeFields Edges)[] _workers;

    /// <summary>Makes an aligner for pictures of one size.</summary>
    /// <param name="width">The pixels in a row, at least 16.</param>
    /// <param name="height">The rows, at least 16.</param>
    /// <param name="channels">The values of a pixel, such as 1 for grey and 3 for colour. Their mean is what is compared.</param>
    /// <param name="motion">How the pictures may have moved.</param>
    /// <param name="scheduler">The threads to work on; by default only the caller's. It must outlive the aligner.</param>
    /// <exception cref="ArgumentException">The pictures are too small or too large, or the motion is unknown.</exception>
    public PictureAligner(int width, int height, int channels, PictureMotion motion, Scheduler? scheduler = null)
        : this(new PictureShape(width, height, channels), motion, scheduler ?? Scheduler.Inline)
    {
    }

    internal PictureAligner(PictureShape shape, PictureMotion motion, Scheduler scheduler)
    {
        ViewChecks.RequireRealType<T>();
        Level[] levels = LevelsFor(shape);
        _motion = Enum.IsDefined(motion) ? motion : throw new ArgumentException($"There is no motion {motion}.", nameof(motion));
        (_shape, _scheduler, _arena) = (shape, scheduler, new());
        _sample = new(_arena, levels, motion, scheduler);
        _workers = [.. Enumerable.Range(0, scheduler.Threads)
            .Select(_ => (new Canvas<T>(_arena, shape), new EdgeFields(_arena, shape.Width, shape.Height, levels[^1])))];
    }

    private enum Pass
    {
        Sample,
        Follow,
        Move,
        MoveBack,
    }

    internal long Bytes => _arena.Bytes;

    /// <summary>Roughly the most memory that an aligner takes, in bytes.</summary>
    /// <exception cref="ArgumentException">The pictures are too small or too large.</exception>
    public static long EstimateBytes(int width, int height, int channels, int threads = 1)
    {
        Level[] levels = LevelsFor(new(width, height, channels));
        long fields = levels.Sum(level => (long)level.Length), finest = levels[^1].Length, pixels = (width + 64L) * (height + 2);
        long shared = ((SampleAlignment.MostPictures + Appearance.MostRank) * fields) + ((SampleAlignment.MostPictures + 3) * finest);
        long each = fields + (3 * finest) + pixels + (2L * (width + 16) * (levels[^1].Height + 16));
        return (sizeof(float) * (shared + (threads * each))) + (threads * ((pixels * channels * sizeof(T)) + (1 << 18))) + (1 << 20);
    }

    /// <summary>Finds each picture's pose, and moves it onto the common view.</summary>
    /// <param name="pictures">One in each column, and at least two.</param>
    /// <param name="aligned">
    /// Receives them, with NaN where a picture does not reach. It may be <paramref name="pictures"/> itself, or empty for poses alone.
    /// </param>
    /// <param name="poses">Receives one for each picture.</param>
    /// <param name="cancellation">Checked before each picture.</param>
    /// <exception cref="ArgumentException">A shape is wrong, the views overlap in part, or a value is infinite.</exception>
    public void Align(
        ReadOnlyMatrixView<T> pictures, MatrixView<T> aligned, Span<PicturePose> poses, CancellationToken cancellation = default)
    {
        ViewChecks.RequireShape(pictures.Layout, _shape.Length, poses.Length, nameof(pictures));
        if (!aligned.IsEmpty)
        {
            ViewChecks.RequireOutput(aligned.Layout, _shape.Length, poses.Length, nameof(aligned));
            if (!Unsafe.AreSame(ref pictures.Origin, ref aligned.Origin)
                || (pictures.RowStride, pictures.ColumnStride) != (aligned.RowStride, aligned.ColumnStride))
            {
                ViewChecks.RequireApart<T>(pictures, aligned, nameof(pictures), nameof(aligned));
            }
        }

        Align(new Stack { From = pictures, To = aligned, Poses = poses }, cancellation);
    }

    /// <summary>Aligns pictures that are kept elsewhere, such as in a file. It reads each twice, as one whole column.</summary>
    /// <param name="pictures">One in each column, as many as <paramref name="poses"/> is long.</param>
    /// <param name="aligned">Receives them. It may be <paramref name="pictures"/> itself, or null for poses alone.</param>
    /// <param name="poses">Receives one for each picture.</param>
    /// <param name="cancellation">Checked before each picture.</param>
    /// <exception cref="ArgumentException">There are fewer than two pictures, or a value is infinite.</exception>
    public void Align(IMatrixStore<T> pictures, IMatrixStore<T>? aligned, Span<PicturePose> poses, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(pictures);
        Align(new Stack { FromStore = pictures, ToStore = aligned, Poses = poses }, cancellation);
    }

    /// <inheritdoc cref="RpcaSolver{T}.WarmUp"/>
    public void WarmUp() => Precompiler.Compile(this);

    /// <summary>Frees the memory.</summary>
    public void Dispose()
    {
        if (_guard.Close())
        {
            _arena.Dispose();
        }
    }

    /// <summary>Moves pictures of the common view to where the poses were found, in place.</summary>
    internal void MoveBack(IMatrixStore<T> pictures, Span<PicturePose> poses, CancellationToken cancellation)
    {
        using UseGuard.Use use = _guard.Enter(this);
        var stack = new Stack { FromStore = pictures, ToStore = pictures, Poses = poses };
        _scheduler.Run(new PassJob(this, stack, Pass.MoveBack, cancellation), poses.Length);
    }

    private static Level[] LevelsFor(PictureShape shape)
    {
        (int width, int height, int channels, _) = shape;
        return Math.Min(width, height) < Level.SmallestSide
            ? throw new ArgumentException($"Pictures of {width}x{height} are too small to align; a side needs {Level.SmallestSide}.")
            : channels < 1 || (double)width * height * channels > MostValues
            ? throw new ArgumentException($"A picture to align has at least one channel and at most {MostValues} values.")
            : Level.For(width, height);
    }

    /// <summary>The sample is spread over the series, and unevenly, so that it misses no lighting that comes round in turn.</summary>
    private static int Sampled(int slot, int count)
    {
        int taken = Math.Min(count, SampleAlignment.MostPictures), first = (int)((long)slot * count / taken);
        return first + (int)((((slot + 1L) * count / taken) - first) * (slot * 0.618034 % 1));
    }

    private void Align(Stack stack, CancellationToken cancellation)
    {
        using UseGuard.Use use = _guard.Enter(this);
        Span<PicturePose> poses = stack.Poses;
        int count = poses.Length >= 2 ? poses.Length : throw new ArgumentException("It takes at least two pictures to align them.");
        int taken = Math.Min(count, SampleAlignment.MostPictures);
        _scheduler.Run(new PassJob(this, stack, Pass.Sample, cancellation), taken);
        _sample.Run(taken, cancellation);
        poses.Fill(new() { Map = Matrix3x2.Identity });
        for (int slot = 0; slot < taken && _sample.Last >= 0; slot++)
        {
            poses[Sampled(slot, count)] = _sample.Poses[slot];
        }

        // A picture of the sample that was not found gets another try, against a sharper template.
        _scheduler.Run(new PassJob(this, stack, Pass.Follow, cancellation), count);
        CommonView.Settle(poses, _motion, _sample.Levels[Math.Max(_sample.Last, 0)]);
        _scheduler.Run(new PassJob(this, stack, Pass.Move, cancellation), stack.ToStore is null && stack.To.IsEmpty ? 0 : count);
    }

    private void Take(Stack stack, Pass pass, int index, int worker)
    {
        (Canvas<T> canvas, EdgeFields edges) = _workers[worker];
        if (pass == Pass.Follow && stack.Poses[index].IsAligned)
        {
            return;
        }

        int column = pass == Pass.Sample ? Sampled(index, stack.Poses.Length) : index;
        stack.Read(column, canvas.Values);
        if (pass is Pass.Move or Pass.MoveBack)
        {
            Matrix3x2 map = stack.Poses[index].Map;
            canvas.Move(pass == Pass.MoveBack && Matrix3x2.Invert(map, out Matrix3x2 back) ? back : map);
            stack.Write(column, canvas.Values);
            return;
        }

        if (canvas.Values.IndexOfAny(T.PositiveInfinity, T.NegativeInfinity) is >= 0 and var row)
        {
            throw new ArgumentException($"Entry [{row}, {column}] is infinite. Use NaN for a missing value.");
        }

        if (pass == Pass.Sample || _sample.Last >= 0)
        {
            Block<float> grey = canvas.Grey();
            int slot = pass == Pass.Sample ? index : SampleAlignment.MostPictures + worker;
            for (int level = _sample.Levels.Length - 1; level >= 0; level--)
            {
                grey = edges.Take(grey, _sample.Levels[level], _sample.Field(level, slot));
            }
        }

        if (pass == Pass.Follow && _sample.Last >= 0)
        {
            stack.Poses[index] = _sample.Follow(worker);
        }
    }

    /// <summary>The caller's pictures, as views or in stores.</summary>
    private readonly ref struct Stack
    {
        public ReadOnlyMatrixView<T> From { get; init; }

        public MatrixView<T> To { get; init; }

        public IMatrixStore<T>? FromStore { get; init; }

        public IMatrixStore<T>? ToStore { get; init; }

        public Span<PicturePose> Poses { get; init; }

        public void Read(int column, Span<T> values)
        {
            MatrixView<T> picture = new MatrixView<T>(values, 1, values.Length).Transpose();
            if (FromStore is null)
            {
                Packing.Copy(From.Slice(0, column, values.Length, 1), picture);
            }

            FromStore?.Read(0, column, picture);
        }

        public void Write(int column, Span<T> values)
        {
            MatrixView<T> picture = new MatrixView<T>(values, 1, values.Length).Transpose();
            if (ToStore is null)
            {
                Packing.Copy<T>(picture, To.Slice(0, column, values.Length, 1));
            }

            ToStore?.Write(0, column, picture);
        }
    }

    private readonly ref struct PassJob(PictureAligner<T> aligner, Stack stack, Pass pass, CancellationToken cancellation) : IJob
    {
        private readonly Stack _stack = stack;

        public void Run(int chunk, int worker)
        {
            cancellation.ThrowIfCancellationRequested();
            aligner.Take(_stack, pass, chunk, worker);
        }
    }
}
