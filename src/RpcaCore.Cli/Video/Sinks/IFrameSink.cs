namespace RpcaCore.Cli.Video.Sinks;

/// <summary>One output of a clip. One that is disposable discards its file if it is disposed unfinished.</summary>
internal interface IFrameSink
{
    /// <summary>Whether frames must come one at a time and in order. If not, several threads write at once.</summary>
    bool NeedsOrder { get; }

    /// <summary>What it needs of a frame. This is asked on another thread, and must depend on the index alone.</summary>
    FrameParts PartsFor(long index);

    void Write(FrameOutcome outcome);

    /// <param name="earlyEnd">Why the clip ended before its last frame, if it did.</param>
    void Finish(string? earlyEnd);
}
