namespace RpcaCore.Solvers;

/// <summary>Where the reports of a batch go. Threads call it side by side, each for another matrix.</summary>
internal interface IReportSink
{
    void Take(int index, in SolveReport report);
}
