using System.Numerics;
using System.Runtime.InteropServices;

namespace RpcaCore.Video.Pixels;

/// <summary>
/// The way back from <see cref="FrameReader"/>: planar rows of cells, in levels, into the caller's background and sparse part.
/// Each cell fills its square of pixels. Rows may be written from any worker, and an output that was not asked for is skipped.
/// </summary>
internal sealed unsafe class PictureWriter(PixelLayout layout, Grid grid, Levels levels)
{
    public void WriteBackground(in FrameOutputs outputs, int row, float* cells, nint channelStride)
    {
        if (outputs.Background.IsEmpty)
        {
            return;
        }

        int top = row * grid.CellSize;
        Span<byte> line = outputs.Background.Slice(top * outputs.BackgroundStride, layout.BackgroundRowBytes);
        if (layout.IsDeep)
        {
            Interleave(cells, channelStride, levels.Offset + 0.5f, MemoryMarshal.Cast<byte, ushort>(line));
        }
        else
        {
            Interleave(cells, channelStride, 0.5f, line);
        }

        RepeatLine(outputs.Background, top, outputs.BackgroundStride, line.Length);
    }

    public void WriteSparse(in FrameOutputs outputs, int row, float* cells, nint channelStride)
    {
        if (outputs.Sparse.IsEmpty)
        {
            return;
        }

        int top = row * grid.CellSize, length = layout.Width * layout.Channels;
        Interleave(cells, channelStride, 0, outputs.Sparse.Slice(top * length, length));
        RepeatLine(outputs.Sparse, top, length, length);
    }

    private void Interleave<T>(float* cells, nint channelStride, float shift, Span<T> line)
        where T : unmanaged, INumberBase<T>
    {
        int channels = layout.Channels, step = channels * grid.CellSize;
        float scale = 1 / levels.Gain;
        for (int channel = 0; channel < channels; channel++)
        {
            float* source = cells + (channelStride * (layout.IsBlueFirst ? channels - 1 - channel : channel));
            for (int start = channel; start < line.Length; start += step, source++)
            {
                T value = T.CreateSaturating((*source * scale) + shift);
                for (int at = start, end = Math.Min(start + step, line.Length); at < end; at += channels)
                {
                    line[at] = value;
                }
            }
        }
    }

    private void RepeatLine<T>(Span<T> picture, int top, int stride, int length)
    {
        for (int line = top + 1; line < Math.Min(top + grid.CellSize, layout.Height); line++)
        {
            picture.Slice(top * stride, length).CopyTo(picture[(line * stride)..]);
        }
    }
}
