using CommunityToolkit.HighPerformance.Buffers;

namespace RpcaCore.IO.Arrays;

/// <summary>Gives a stack's frames one after another, in the order that <see cref="FrameSize"/> describes, whatever the file's.</summary>
internal sealed class FrameCursor<T>(ArrayReader reader, Elements.Converter<T> convert) : IDisposable
    where T : unmanaged
{
    private readonly StackLayout _layout = reader.Layout;
    private IStoredMatrix<T>? _whole;
    private int _next;

    public void ReadNext(Span<T> frame)
    {
        if (!reader.Header.IsColumnMajor)
        {
            ReadStored(frame);
            return;
        }

        using var stored = SpanOwner<T>.Allocate(frame.Length);
        ReadStored(stored.Span);
        _layout.FromFortran<T>(stored.Span, frame);
    }

    public void Dispose() => _whole?.Dispose();

    private void ReadStored(Span<T> frame)
    {
        if (_layout.IsFrameByFrame(reader.Header.IsColumnMajor))
        {
            reader.ReadNext(frame, convert);
            return;
        }

        // No frame is whole until the file's end.
        if (_whole is null)
        {
            _whole = _layout.NewMatrix<T>(reader.ScratchFolder);
            _layout.Read(entries => reader.ReadNext(entries, convert), reader.Header.IsColumnMajor, _whole);
        }

        _whole.ReadColumn(_next++, frame);
    }
}
