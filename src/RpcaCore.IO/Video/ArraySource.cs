using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.IO.Arrays;
using RpcaCore.Video;

namespace RpcaCore.IO.Video;

/// <summary>
/// A clip in a .npy or .mat stack. Unsigned samples of 8 and 16 bits pass as they are; for any other type a first pass finds the range.
/// </summary>
internal sealed class ArraySource : FrameSource
{
    private readonly StackReader _stack;
    private readonly float[] _values;
    private readonly Range _range;

    public ArraySource(string path, string? variable)
        : base(path)
    {
        using (var survey = StackReader.Open(path, variable))
        {
            SizeLimits.RequireMemory(path, 8.0 * survey.Size.Length, $"a {survey.Size.Width}x{survey.Size.Height} frame");
            _values = new float[survey.Size.Length];
            _range = survey.ElementType switch
            {
                ElementType.U8 => Range.Bytes,
                ElementType.U16 => Range.Words,
                ElementType.Logical => new(0, 1.0 / byte.MaxValue, IsDeep: false),
                _ => Survey(survey),
            };
        }

        _stack = StackReader.Open(path, variable);
    }

    public override int? Count => _stack.Count;

    public override double SampleStep => _range.Step;

    private protected override bool Decode(long index, VideoFrame into)
    {
        if (!_stack.ReadNext(_values))
        {
            return false;
        }

        bool isGray = _stack.Size.Channels == 1;
        if (_range.IsDeep)
        {
            into.Resize(_stack.Size.Width, _stack.Size.Height, isGray ? PixelFormat.Gray16 : PixelFormat.Rgb48);
            Quantize(MemoryMarshal.Cast<byte, ushort>(into.Pixels));
        }
        else
        {
            into.Resize(_stack.Size.Width, _stack.Size.Height, isGray ? PixelFormat.Gray8 : PixelFormat.Rgb24);
            Quantize(into.Pixels);
        }

        return true;
    }

    private protected override void Close() => _stack.Dispose();

    private void Quantize<T>(Span<T> samples)
        where T : IBinaryInteger<T>
    {
        double least = _range.Least, scale = 1 / _range.Step;
        for (int index = 0; index < samples.Length; index++)
        {
            samples[index] = T.CreateTruncating(double.ConvertToIntegerNative<int>(((_values[index] - least) * scale) + 0.5));
        }
    }

    /// <summary>The usual ranges are preferred to the data's own, so that a model saved from one file suits the next.</summary>
    private Range Survey(StackReader stack)
    {
        (float least, float most, bool isWhole) = (float.MaxValue, float.MinValue, true);
        for (int frame = 0; stack.ReadNext(_values); frame++)
        {
            foreach (float value in _values)
            {
                if (!float.IsFinite(value))
                {
                    throw Fault(frame, "it has a value that is NaN or infinite. Fill it in, or use rpca decompose, which takes gaps.");
                }

                (least, most, isWhole) = (float.MinNative(least, value), float.MaxNative(most, value), isWhole && float.IsInteger(value));
            }
        }

        return (least, most) switch
        {
            ( >= 0, <= 1) when most - least > 1f / byte.MaxValue => Range.Spanning(0, 1),
            ( >= 0, <= byte.MaxValue) when isWhole => Range.Bytes,
            ( >= 0, <= ushort.MaxValue) when isWhole => Range.Words,
            ( >= 0, <= byte.MaxValue) when most - least > 1 => Range.Spanning(0, byte.MaxValue),
            _ => most > least ? Range.Spanning(least, most) : new(least, 1, IsDeep: false),
        };
    }

    /// <summary>The map from the file's values to samples.</summary>
    private readonly record struct Range(double Least, double Step, bool IsDeep)
    {
        public static Range Bytes => new(0, 1, IsDeep: false);

        public static Range Words => new(0, 1, IsDeep: true);

        public static Range Spanning(double least, double most) => new(least, (most - least) / ushort.MaxValue, IsDeep: true);
    }
}
