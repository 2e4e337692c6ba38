using RpcaCore.Devices;
using RpcaCore.Factorizations;

namespace RpcaCore.Video.IncPcp;

/// <summary>The thin SVD of the last frames' low-rank parts, with the steps that incPCP takes on it for one frame.</summary>
internal interface IWindowSvd
{
    RightFactor Right { get; }

    /// <summary>The latest frame's cells. With a device, this is only the room to fetch them into.</summary>
    Block<float> Cells { get; }

    /// <summary>The weights of its low-rank part on the left vectors.</summary>
    ReadOnlySpan<double> Weights { get; }

    /// <summary>The change that the first of them still awaits, if any. It is made when the background is taken.</summary>
    VectorBlend? Pending { get; }

    /// <summary>Reads a frame, and adds it as the last column.</summary>
    void Append(in Frame frame);

    /// <summary>Replaces the last column by the frame less its sparse part.</summary>
    void ReplaceWithoutSparse();

    void RemoveOldest();

    /// <summary>Reads a frame and finds its low-rank part by the same loops, but changes nothing in the SVD.</summary>
    void Fit(in Frame frame, int loops);

    /// <summary>
    /// Writes the channels of one row of the frame's low-rank part. Call it exactly once for each row of each frame, from any worker.
    /// </summary>
    void TakeBackground(int row, Block<float> background);

    void Clear();

    /// <summary>Saves or restores the left vectors.</summary>
    void Transfer(ref StateTransfer state);
}
