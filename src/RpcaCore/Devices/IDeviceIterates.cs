using RpcaCore.Kernels;

namespace RpcaCore.Devices;

/// <summary>L as (source x mixing) x right, where the source is the projections P, or else A.</summary>
internal readonly record struct DeviceFactors<T>(Block<T> Mixing, Block<T> Right, bool FromProjections)
    where T : unmanaged;

/// <summary>M, A and P = A V on a device. A basis V has a vector in each column; one with no columns asks for no projections.</summary>
internal interface IDeviceIterates<T>
    where T : unmanaged
{
    /// <summary>Takes M, sets A to it with zero for a gap, and projects A.</summary>
    void Load(Block<T> data, Block<T> basis);

    void Project(Block<T> basis);

    /// <summary>Rebuilds L, takes the step of <see cref="SplittingKernel"/> for the absolute sum, and projects the next A.</summary>
    StepSums Advance(DeviceFactors<T> lowRank, double level, double carry, Block<T> basis);

    /// <summary>Writes P'A.</summary>
    void SumProducts(Block<double> products);

    /// <summary>Writes the upper triangle of A'A; on request, to about twice the digits of the entries.</summary>
    void SumGram(Block<double> gram, bool isExact);

    void FetchInput(Block<T> input);

    void FetchProjections(Block<T> projections);
}
