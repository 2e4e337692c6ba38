using RpcaCore.Cli.Common;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Containers;

namespace RpcaCore.Cli.Matrices;

/// <summary>An array in a NumPy, MAT or HDF5 file.</summary>
internal sealed class ArraySource : MatrixSource
{
    private readonly ArrayReader _reader;

    public ArraySource(CommandRun run, string path, string? variable, Index? frameAxis = null)
    {
        _reader = ArrayContainers.Open(path, variable, frameAxis, run.Room.ScratchFolder);
        (ElementType, Variable, IsVector) = (_reader.ElementType, _reader.Variable, _reader.Shape.Count == 1);
        IsComplex = _reader.IsComplex;
        DefaultFormat = _reader.Header.IsMatlab ? OutputFormat.Mat : OutputFormat.Npy;
        try
        {
            (Rows, Columns) = _reader.MatrixSize;
            (Frames, IsColumnMajor) = (_reader.IsStack ? _reader.Layout.Size : null, _reader.IsColumnMajor);
            OwnLayout = frameAxis is null ? null : _reader.Layout;

            // A stack in Fortran order, and HDF5 whose chunks lie across the rows, are first put in order in a file of their own.
            ScratchCopies = _reader.IsAddressable ? 0 : _reader.MayBeReordered ? 2 : 1;
        }
        catch
        {
            _reader.Dispose();
            throw;
        }
    }

    public override void TellOfAxis(CommandRun run)
    {
        if (_reader.IsStack)
        {
            FrameAxisFlag.Tell(run, _reader);
        }
    }

    public override IStoredMatrix<T>? InPlace<T>() => _reader.IsAddressable ? _reader.InPlace<T>() : null;

    public override void Dispose() => _reader.Dispose();

    protected override void ReadInto<T>(CommandRun run, IStoredMatrix<T> target)
    {
        if (!Elements.IsComplex<T>())
        {
            _reader.RequireReal();
        }

        using ProgressLine progress = run.StartProgress("Reading", (long)Rows * Columns);
        _reader.ReadInto(target, Elements.ConvertEntries, entries =>
        {
            run.Cancellation.ThrowIfCancellationRequested();
            progress.Report(entries, progress.IsShown ? $"{100.0 * entries / Rows / Columns:0}%" : null);
        });
    }
}
