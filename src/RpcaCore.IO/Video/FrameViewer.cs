using System.Runtime.InteropServices;
using RpcaCore.IO.Pictures;
using RpcaCore.Video;

namespace RpcaCore.IO.Video;

/// <summary>
/// Shows the frames of one clip, and their backgrounds, as 8-bit RGB. 16-bit samples are stretched over the first frame's range.
/// </summary>
internal sealed class FrameViewer
{
    private readonly int _darkest;
    private readonly float _gain;

    public FrameViewer(VideoFrame first)
    {
        if (first.Format is PixelFormat.Gray16 or PixelFormat.Rgb48)
        {
            // The ends are left out, so that dead pixels do not set the range.
            ushort[] sorted = MemoryMarshal.Cast<byte, ushort>(first.Pixels).ToArray();
            Array.Sort(sorted);
            _darkest = sorted[sorted.Length / 200];
            _gain = 255f / Math.Max(sorted[^(1 + (sorted.Length / 200))] - _darkest, 32);
        }
    }

    /// <summary>Blackens the pixels of a row that its mask does not mark.</summary>
    public static void KeepMarked(Span<byte> row, ReadOnlySpan<byte> mask)
    {
        int pixelBytes = row.Length / mask.Length;
        for (int start = mask.IndexOf((byte)0); start >= 0; start = mask.IndexOf((byte)0))
        {
            int marked = mask[start..].IndexOfAnyExcept((byte)0), end = marked < 0 ? mask.Length : start + marked;
            row[(start * pixelBytes)..(end * pixelBytes)].Clear();
            row = row[(end * pixelBytes)..];
            mask = mask[end..];
        }
    }

    /// <summary>Copies a frame to a picture that PNG can hold: as it is where possible, else as it is shown.</summary>
    public void CopyTo(VideoFrame frame, Picture picture)
    {
        if (frame.Format is PixelFormat.I420 or PixelFormat.Rgb48)
        {
            Show(frame, picture);
            return;
        }

        picture.Resize(frame.Width, frame.Height, frame.Picture.Format);
        frame.Pixels.CopyTo(picture.Pixels);
    }

    /// <summary>The frame as it is shown, with every <paramref name="step"/>-th pixel of every <paramref name="step"/>-th row.</summary>
    public Picture Thumbnail(VideoFrame frame, int step)
    {
        var thumbnail = new Picture((frame.Width + step - 1) / step, (frame.Height + step - 1) / step, PictureFormat.Rgb24);
        byte[] row = new byte[3 * frame.Width];
        for (int y = 0; y < thumbnail.Height; y++)
        {
            ShowRow(frame, y * step, row);
            Thumbnails.Thin(row, 3, step, thumbnail.Row(y));
        }

        return thumbnail;
    }

    /// <summary>Draws a frame, its background and its foreground, from left to right.</summary>
    public void ShowSideBySide(VideoFrame frame, VideoFrame background, ReadOnlySpan<byte> mask, Picture picture)
    {
        picture.Resize(3 * frame.Width, frame.Height, PictureFormat.Rgb24);
        int third = 3 * frame.Width;
        for (int y = 0; y < frame.Height; y++)
        {
            Span<byte> row = picture.Row(y);
            ShowRow(frame, y, row[..third]);
            ShowRow(background, y, row.Slice(third, third));
            row[..third].CopyTo(row[(2 * third)..]);
            KeepMarked(row[(2 * third)..], mask.Slice(y * frame.Width, frame.Width));
        }
    }

    private void Show(VideoFrame frame, Picture picture)
    {
        picture.Resize(frame.Width, frame.Height, PictureFormat.Rgb24);
        for (int y = 0; y < frame.Height; y++)
        {
            ShowRow(frame, y, picture.Row(y));
        }
    }

    private void ShowRow(VideoFrame frame, int y, Span<byte> rgb)
    {
        ReadOnlySpan<byte> pixels = frame.Pixels;
        int samples = frame.Width * frame.Channels;
        switch (frame.Format)
        {
            case PixelFormat.Rgb24:
                pixels.Slice(y * samples, samples).CopyTo(rgb);
                break;
            case PixelFormat.Gray8:
                Colors.GrayToRgb(pixels.Slice(y * samples, samples), rgb);
                break;
            case PixelFormat.I420:
                (int chromaWidth, int chromaHeight) = frame.ChromaSize;
                ReadOnlySpan<byte> u = pixels[((frame.Width * frame.Height) + (y / 2 * chromaWidth))..];
                Colors.YuvToRgb(pixels.Slice(y * frame.Width, frame.Width), u, u[(chromaWidth * chromaHeight)..], rgb);
                break;
            default:
                Stretch(MemoryMarshal.Cast<byte, ushort>(pixels).Slice(y * samples, samples), rgb);
                break;
        }
    }

    private void Stretch(ReadOnlySpan<ushort> samples, Span<byte> rgb)
    {
        bool isGray = samples.Length < rgb.Length;
        for (int index = 0; index < rgb.Length; index++)
        {
            rgb[index] = byte.CreateSaturating(((samples[isGray ? index / 3 : index] - _darkest) * _gain) + 0.5f);
        }
    }
}
