namespace RpcaCore;

/// <summary>One algorithm. Its constructor takes a <see cref="Problem{T}"/> and all the memory it will need.</summary>
internal interface ISolverMethod<T>
    where T : unmanaged
{
    /// <summary>Solves the loaded problem, which is not all zeros, and exports L and S to the tall <paramref name="views"/>.</summary>
    /// <returns>The status, method, iterations, rank, residual and SVD count.</returns>
    SolveReport Solve(SolveViews<T> views, SolveMonitor monitor);
}
