using RpcaCore.Video.Blocks;
using RpcaCore.Video.IncPcp;
using RpcaCore.Video.Live;

namespace RpcaCore.Video;

/// <summary>One streaming method behind <see cref="ForegroundDetector"/>, which checks the arguments and guards against misuse.</summary>
/// <remarks>
/// To answer with a mask, a method fills the pipeline's mask stage, finishes it, writes the pictures that are asked for, and returns a
/// state. The detector then writes the mask and counts the frame. Masks come in the order of their frames. Nothing here may allocate.
/// </remarks>
internal interface IBackgroundModel
{
    /// <summary>The most frames by which a mask trails its frame.</summary>
    int Delay { get; }

    static IBackgroundModel Create(FramePipeline pipeline) => pipeline.Options.Method switch
    {
        DetectorMethod.Auto => new LiveModel(pipeline),
        DetectorMethod.IncPcp => new IncPcpModel(pipeline),
        DetectorMethod.Block => new BlockModel(pipeline),
        _ => throw new ArgumentOutOfRangeException(nameof(pipeline), pipeline.Options.Method, "There is no such method."),
    };

    /// <summary>Takes a frame. Returns null if there is no mask yet.</summary>
    DetectorState? Apply(in Frame frame, bool frozen, in FrameOutputs outputs);

    /// <summary>Answers with the next mask that is still owed, or null if there is none.</summary>
    DetectorState? Flush(bool frozen, in FrameOutputs outputs);

    /// <summary>Forgets all frames.</summary>
    void Reset();

    /// <summary>Saves or restores all that later masks depend on. Its length must be the same at any time in the method's life.</summary>
    void Transfer(ref StateTransfer state);
}
