using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Tensors.Tucker;

/// <summary>
/// The lines of a tensor along one axis, which are the columns of its unfolding. A panel of them is brought into the cache at a time, so
/// the unfolding itself is never made.
/// </summary>
internal readonly struct Fibres<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int LeastVectorised = 8;

    private readonly Strided<T> _tensor;
    private readonly int _axis;

    // Fibres come in runs, within which they are evenly spaced.
    private readonly int _run = 1;
    private readonly int _step;

    public Fibres(Strided<T> tensor, int axis)
    {
        (_tensor, _axis) = (tensor, axis);
        int last = tensor.Shape.Axes - 1;
        _step = axis == last ? tensor.Room[last] : 1;
        for (int other = last; other >= 0; other--)
        {
            if (other != axis && tensor.Room.Stride(other) != _run * _step)
            {
                break;
            }

            _run *= other == axis ? 1 : tensor.Shape[other];
        }
    }

    /// <summary>Copies the fibres from <paramref name="first"/> on into the columns of a panel.</summary>
    public void Read(int first, Block<T> panel)
    {
        Exchange(first, panel, reads: true);
        panel.ClearPadding();
    }

    public void Write(int first, Block<T> panel) => Exchange(first, panel, reads: false);

    /// <summary>Gives each fibre the product, or the least, of the weights of its indices. An axis without weights counts as 1.</summary>
    public void Weigh(int first, in PerAxis<Buffer<T>> weights, bool takesLeast, Span<T> result)
    {
        Shape shape = _tensor.Shape;
        result.Fill(T.One);
        for (int other = shape.Axes - 1, repeats = 1; other >= 0; repeats *= other == _axis ? 1 : shape[other], other--)
        {
            ReadOnlySpan<T> own = other == _axis ? default : weights[other].Span;
            (int index, int left, int length) = (first / repeats % shape[other], repeats - (first % repeats), shape[other]);
            for (int fibre = 0; fibre < result.Length && !own.IsEmpty; fibre++)
            {
                result[fibre] = takesLeast ? T.MinNative(result[fibre], own[index]) : result[fibre] * own[index];
                if (--left == 0)
                {
                    (index, left) = (index + 1 == length ? 0 : index + 1, repeats);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Exchange(int first, Block<T> panel, bool reads)
    {
        Span<T> memory = _tensor.Memory.Span;
        int stride = _tensor.Room.Stride(_axis);
        for (int column = 0, count; column < panel.Columns; column += count)
        {
            count = Math.Min(_run - ((first + column) % _run), panel.Columns - column);
            var stored = new MatrixView<T>(ref memory[StartOf(first + column)], new(panel.Rows, count, stride, _step));
            MatrixView<T> held = panel.View.Slice(0, column, panel.Rows, count);
            if (count >= LeastVectorised && (_step == 1 || panel.Rows >= LeastVectorised))
            {
                Packing.Copy(reads ? stored : held, reads ? held : stored);
            }
            else
            {
                CopyEach(reads ? stored : held, reads ? held : stored);
            }
        }
    }

    /// <summary>Copies a view with a very short side, along its long one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void CopyEach(MatrixView<T> source, MatrixView<T> target)
    {
        if (source.Rows > source.Columns)
        {
            source = source.Transpose();
            target = target.Transpose();
        }

        (nint fromStep, nint toStep) = (source.ColumnStride, target.ColumnStride);
        for (int row = 0; row < source.Rows; row++)
        {
            ref T from = ref source[row, 0], to = ref target[row, 0];
            for (nint column = 0, columns = source.Columns; column < columns; column++)
            {
                Unsafe.Add(ref to, column * toStep) = Unsafe.Add(ref from, column * fromStep);
            }
        }
    }

    public int StartOf(int fibre)
    {
        int start = 0;
        for (int other = _tensor.Shape.Axes - 1, stride = 1; fibre > 0; stride *= _tensor.Room[other--])
        {
            if (other != _axis)
            {
                (fibre, int index) = Math.DivRem(fibre, _tensor.Shape[other]);
                start += index * stride;
            }
        }

        return start;
    }
}
