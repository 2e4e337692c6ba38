using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Matrices;
using RpcaCore.IO;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Containers;
using RpcaCore.IO.Pictures;

namespace RpcaCore.Cli.Decompose.Tensors;

/// <summary>An input whose axes are kept as they are: an array, one colour picture, or a series of pictures.</summary>
internal sealed class TensorSource : IDisposable
{
    private readonly ArrayReader? _array;

    public TensorSource(CommandRun run, string path, string? variable)
    {
        _array = ArrayContainers.OpenAsStored(path, variable, run.Room.ScratchFolder);
        (Shape, IsSingle, IsComplex, Variable) = ([.. _array.Shape], _array.ElementType.FitsSingle(), _array.IsComplex, _array.Variable);
        DefaultFormat = _array.Header.IsMatlab ? OutputFormat.Mat : OutputFormat.Npy;
    }

    public TensorSource(CommandRun run, string path, PictureStackOptions options)
    {
        Pictures = new(run, path, options, keepsColor: _ => true, allowsOne: true);
        (FrameSize size, int slices) = (Pictures.Frames!.Value, Pictures.Slices);
        Shape = [.. IfMany(Pictures.Columns), .. IfMany(slices), size.Height / slices, size.Width, .. IfMany(size.Channels)];
        (IsSingle, DefaultFormat) = (Pictures.IsSingle, Pictures.DefaultFormat);
        if (Shape.Length == 2)
        {
            Pictures.Dispose();
            throw new DataFormatException(path, null, "one grey picture has only two axes; --tensor takes a colour picture, or a series.");
        }

        static int[] IfMany(int length) => length > 1 ? [length] : [];
    }

    public int[] Shape { get; }

    /// <summary>Whether the work is done in single precision.</summary>
    public bool IsSingle { get; }

    public bool IsComplex { get; }

    /// <summary>The name of the array in a file that can hold several.</summary>
    public string? Variable { get; }

    public OutputFormat DefaultFormat { get; }

    /// <summary>Null for an array.</summary>
    public PictureSource? Pictures { get; }

    public double Count => Shape.Aggregate(1.0, (count, length) => count * length);

    public double Bytes => Count * (IsSingle ? sizeof(float) : sizeof(double));

    /// <summary>All entries of what <see cref="NewPart"/> gave, with the last index changing fastest.</summary>
    public static Span<T> Entries<T>(NumericArray<T> part)
        where T : unmanaged => MemoryMarshal.CreateSpan(ref part.Storage[0, 0], part.Storage.Rows * part.Storage.Columns);

    /// <summary>Room for M, L or S. Pictures are its columns.</summary>
    public NumericArray<T> NewPart<T>()
        where T : unmanaged => new(Pictures?.Rows ?? (int)Count, Pictures?.Columns ?? 1, isColumnMajor: true);

    /// <summary>Reads the tensor, once. It may use <paramref name="spare"/> meanwhile.</summary>
    public void Read<T>(CommandRun run, NumericArray<T> data, NumericArray<T> spare)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (_array is null)
        {
            Pictures!.Filled(run, data);
            return;
        }

        using ProgressLine progress = run.StartProgress("Reading");
        bool isFortran = _array.Header.IsColumnMajor;
        _array.ReadInFileOrder(
            isFortran ? spare : data, isColumnMajor: true, Elements.Convert, _ => run.Cancellation.ThrowIfCancellationRequested());
        if (isFortran)
        {
            FortranOrder.Gather<T>(Entries(spare), [.. Enumerable.Reverse(Shape)], 0, Entries(data));
        }
    }

    public void Dispose()
    {
        _array?.Dispose();
        Pictures?.Dispose();
    }
}
