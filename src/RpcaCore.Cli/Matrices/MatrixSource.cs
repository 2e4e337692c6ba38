using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Cli.Common;
using RpcaCore.IO.Arrays;

namespace RpcaCore.Cli.Matrices;

/// <summary>
/// An input that is a plain matrix: an array, a stack of frames or a series of pictures. Its size is known before it is read.
/// </summary>
internal abstract class MatrixSource : IDisposable
{
    public int Rows { get; protected init; }

    public int Columns { get; protected init; }

    /// <summary>The size of the frame in each column; null where the columns are not frames.</summary>
    public FrameSize? Frames { get; protected init; }

    /// <summary>The shape that results keep if the frames' axis was chosen; null for the usual shape of their format.</summary>
    public StackLayout? OwnLayout { get; protected init; }

    /// <summary>The size of the input's pictures, if the frames cut across them; otherwise null.</summary>
    public FrameSize? CutPages { get; protected init; }

    /// <summary>The type of the entries in the file.</summary>
    public ElementType ElementType { get; protected init; }

    /// <summary>The name of the array in a file that can hold several; null for other inputs.</summary>
    public string? Variable { get; protected init; }

    /// <summary>Whether the input is an array of one dimension.</summary>
    public bool IsVector { get; protected init; }

    public OutputFormat DefaultFormat { get; protected init; }

    /// <summary>Whether the work is done in single precision.</summary>
    public bool IsSingle => ElementType.FitsSingle();

    public bool IsComplex { get; protected init; }

    /// <summary>Whether the entries come column by column, as frames do.</summary>
    public bool IsColumnMajor { get; protected init; } = true;

    /// <summary>The most copies in scratch files that reading it takes, where it does not fit in memory.</summary>
    public int ScratchCopies { get; protected init; } = 1;

    /// <summary>The size of an entry in the precision of the work.</summary>
    public int EntryBytes => (IsSingle ? sizeof(float) : sizeof(double)) * (IsComplex ? 2 : 1);

    public double Bytes => (double)Rows * Columns * EntryBytes;

    /// <summary>What a column's picture is called, without an extension.</summary>
    public virtual string FrameName(int column) => $"{column + 1}".PadLeft(Math.Max(4, $"{Columns}".Length), '0');

    /// <summary>Says which axis counts the frames, if there was a choice.</summary>
    public virtual void TellOfAxis(CommandRun run)
    {
    }

    /// <summary>The matrix where it lies, if any band of it can be read from there. It is valid until the source is disposed.</summary>
    public virtual IStoredMatrix<T>? InPlace<T>()
        where T : unmanaged => null;

    /// <summary>Reads the whole matrix into memory.</summary>
    public NumericArray<T> Read<T>(CommandRun run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        run.Room.RequireMemory((double)Rows * Columns * Unsafe.SizeOf<T>(), $"a {Rows}x{Columns} matrix");
        return (NumericArray<T>)Filled(run, new NumericArray<T>(Rows, Columns, IsColumnMajor));
    }

    /// <summary>Reads the whole matrix, once, and returns the target. If that fails, the target is disposed.</summary>
    public IStoredMatrix<T> Filled<T>(CommandRun run, IStoredMatrix<T> target)
        where T : unmanaged
    {
        try
        {
            ReadInto(run, target);
            return target;
        }
        catch
        {
            target.Dispose();
            throw;
        }
    }

    public abstract void Dispose();

    /// <typeparam name="T">Single or double precision, and complex if the input is.</typeparam>
    protected abstract void ReadInto<T>(CommandRun run, IStoredMatrix<T> target)
        where T : unmanaged;
}
