using System.Numerics;
using CommunityToolkit.HighPerformance.Buffers;
using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;

namespace RpcaCore.Cli.Matrices;

/// <summary>A folder of pictures, or the frames of one file, one to a column.</summary>
internal sealed class PictureSource : MatrixSource
{
    private readonly PictureStackReader _stack;
    private readonly bool _isFolder;

    /// <param name="run">Is told how the files were read.</param>
    /// <param name="path">The folder or file.</param>
    /// <param name="options">What to choose of a hyperstack.</param>
    /// <param name="keepsColor">Says for the size of a colour frame whether its channels are kept, or become grey.</param>
    /// <param name="allowsOne">Whether one picture will do.</param>
    /// <param name="frameAxis">The axis that counts the frames, of pictures x height x width; by default the first.</param>
    public PictureSource(
        CommandRun run, string path, PictureStackOptions options, Func<FrameSize, bool> keepsColor, bool allowsOne = false,
        Index? frameAxis = null)
    {
        (_stack, _isFolder) = (PictureStackReader.Open(path, options), Directory.Exists(path));
        try
        {
            if (_stack.Count == 1 && !allowsOne)
            {
                string advice = _isFolder ? "" : " Name the folder that holds the series.";
                throw new DataFormatException(
                    path, null, $"there is one picture, and it takes a series to tell what stays from what changes.{advice}");
            }

            FrameSize page = keepsColor(LayoutOf(_stack.Size)?.Size ?? _stack.Size) ? _stack.Size : _stack.Size with { Channels = 1 };
            OwnLayout = LayoutOf(page);
            (FrameSize size, CutPages) = (OwnLayout?.Size ?? page, OwnLayout?.Axis > 0 ? page : null);
            (Frames, Rows, Columns, ElementType) = (size, size.Length, OwnLayout?.Count ?? _stack.Count, _stack.ElementType);
        }
        catch
        {
            _stack.Dispose();
            throw;
        }

        DefaultFormat = CutPages is null && ElementType is ElementType.U8 or ElementType.U16 ? OutputFormat.Png : OutputFormat.Tiff;
        foreach (string note in _stack.Notes)
        {
            run.Warn(note);
        }

        StackLayout? LayoutOf(FrameSize page) => frameAxis is null ? null : StackLayout.Of(
            ArrayHeader.Of<float>(StackLayout.FramesFirst(page, _stack.Count).Shape, isColumnMajor: false) with { FrameAxis = frameAxis },
            path);
    }

    /// <summary>The slices of a volume that lie one below another in each frame.</summary>
    public int Slices => _stack.Slices;

    public override string FrameName(int column) => _isFolder && CutPages is null ? _stack.NameOf(column) : base.FrameName(column);

    public override void TellOfAxis(CommandRun run)
    {
        if (OwnLayout is { } layout)
        {
            FrameAxisFlag.Tell(run, layout.Shape, layout.Axis, wasChosen: true);
        }
    }

    public override void Dispose() => _stack.Dispose();

    protected override void ReadInto<T>(CommandRun run, IStoredMatrix<T> target)
    {
        if (target is IStoredMatrix<float> singles)
        {
            ReadFrames(run, singles);
        }
        else
        {
            ReadFrames(run, (IStoredMatrix<double>)target);
        }
    }

    private void ReadFrames<T>(CommandRun run, IStoredMatrix<T> target)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (CutPages is not null)
        {
            OwnLayout!.ReadPages(target, (index, page) =>
            {
                run.Cancellation.ThrowIfCancellationRequested();
                _stack.Read(index, page);
            });
            return;
        }

        run.ForEach("Reading", Columns, column =>
        {
            using var frame = SpanOwner<T>.Allocate(Rows);
            _stack.Read(column, frame.Span);
            target.WriteColumn<T>(column, frame.Span);
        });
    }
}
