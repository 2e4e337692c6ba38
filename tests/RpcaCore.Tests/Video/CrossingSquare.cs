using RpcaCore.Video;

namespace RpcaCore.Tests.Video;

/// <summary>An RGB clip in which a bright square crosses a mottled wall under sensor noise. The first frame shows only the wall.</summary>
internal sealed record CrossingSquare(int Width = 85, int Height = 66)
{
    private const int Side = 14;

    /// <summary>The light in each frame.</summary>
    public Func<int, double> Gain { get; init; } = _ => 1;

    /// <summary>The frame from which another wall is seen.</summary>
    public int CutAt { get; init; } = int.MaxValue;

    /// <summary>The frame from which the square stands still.</summary>
    public int ParkAt { get; init; } = int.MaxValue;

    public byte[] Frame(int index)
    {
        byte[] pixels = Wall(index), truth = Truth(index);
        for (int sample = 0; sample < pixels.Length; sample++)
        {
            int noise = (int)(Hash(sample + (index * pixels.Length)) % 5) - 2;
            pixels[sample] = byte.CreateSaturating((truth[sample / 3] == 0 ? pixels[sample] : 250 * Gain(index)) + noise);
        }

        return pixels;
    }

    public byte[] Wall(int index)
    {
        byte[] pixels = new byte[3 * Width * Height];
        for (int sample = 0; sample < pixels.Length; sample++)
        {
            uint mottle = Hash((sample / 3) + (index < CutAt ? 0 : 1 << 20)) % 130;
            pixels[sample] = (byte)((20 + (15 * (sample % 3)) + mottle) * Gain(index));
        }

        return pixels;
    }

    public byte[] Truth(int index)
    {
        byte[] mask = new byte[Width * Height];
        int left = Math.Min(index, ParkAt) * 5 % (Width - Side), top = Math.Min(index, ParkAt) / 9 * 13 % (Height - Side);
        for (int y = top; y < top + Side && index > 0; y++)
        {
            mask.AsSpan((y * Width) + left, Side).Fill(255);
        }

        return mask;
    }

    public ForegroundDetector Detector(DetectorOptions options, Scheduler? scheduler = null) =>
        new(Width, Height, PixelFormat.Rgb24, options, scheduler);

    /// <summary>Feeds a range of frames, and gathers the answers.</summary>
    public List<Answer> Run(ForegroundDetector detector, int start, int end, bool flush = true)
    {
        List<Answer> answers = [];
        int samples = Width * Height * (detector.Options.Gray ? 1 : 3);
        for (int index = start; index < end || flush; index++)
        {
            var answer = new Answer(default, new byte[Width * Height], new byte[samples], new float[samples]);
            FrameResult result = index < end ? detector.Apply(new(Frame(index)), answer.Outputs) : detector.Flush(answer.Outputs);
            flush &= index < end || result.HasMask;
            answers.AddRange(result.HasMask ? [answer with { Result = result }] : []);
        }

        return answers;
    }

    public double FMeasure(IEnumerable<Answer> answers) => answers
        .Aggregate(default(MaskScore), (sum, answer) => sum + MaskScore.Compare(answer.Mask, Truth((int)answer.Result.FrameIndex))).FMeasure
        ?? 0;

    /// <summary>The mean distance of a background from the wall, in levels.</summary>
    public double BackgroundError(Answer answer) =>
        answer.Background.Zip(Wall((int)answer.Result.FrameIndex), (found, wall) => Math.Abs(found - wall)).Average();

    private static uint Hash(int value)
    {
        uint bits = unchecked((uint)value * 2654435761u);
        return unchecked((bits ^ (bits >> 15)) * 2246822519u) >> 8;
    }
}

/// <summary>All that a detector gave for one frame.</summary>
internal sealed record Answer(FrameResult Result, byte[] Mask, byte[] Background, float[] Sparse)
{
    public FrameOutputs Outputs => new() { Mask = Mask, Background = Background, Sparse = Sparse };

    public bool HasSameBitsAs(Answer other) =>
        Result == other.Result && Mask.AsSpan().SequenceEqual(other.Mask) && Sparse.AsSpan().SequenceEqual(other.Sparse);
}
