using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Factoring;

/// <summary>An L that can be had a panel at a time, in the units of the problem's data.</summary>
internal interface ILowRank<T> : IPanelSource<T>
    where T : unmanaged
{
    int Rank { get; }

    /// <summary>
    /// Rows that span the row space of L. They need not be orthonormal, and may be more than <see cref="Rank"/>, but no more than the
    /// columns. It has no rows if none are known.
    /// </summary>
    Block<double> RowSpace { get; }
}
