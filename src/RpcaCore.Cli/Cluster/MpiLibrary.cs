using System.Runtime.InteropServices;
using RpcaCore.Cli.Common;

namespace RpcaCore.Cli.Cluster;

/// <summary>
/// The system's MPI, loaded at run time so that <c>rpca</c> also runs without one. Two binary interfaces are in wide use:
/// MPICH's, whose handles are agreed numbers, and Open MPI's, whose handles are the addresses of its variables.
/// </summary>
internal sealed class MpiLibrary : IDisposable
{
    /// <summary>The environment variable that names the library, where the usual names do not find the right one.</summary>
    public const string PathVariable = "RPCA_MPI_LIBRARY";

    // Only the thread that starts MPI calls it.
    private const int Funneled = 1;

    private static readonly string[] MpichNames = ["libmpich.so.12", "libmpi.so.12", "libmpi_cray.so.12", "libmpi.12.dylib"];
    private static readonly string[] OpenMpiNames = ["libmpi.so.40", "libmpi.40.dylib"];

    private readonly nint _library, _world, _double, _sum, _inPlace;
    private readonly ReduceCall _reduce;
    private readonly BroadcastCall _broadcast;

    public MpiLibrary()
    {
        _library = Load();

        // Another kind's handles would crash the library. Both projects also build libmpi_abi, which lacks these two functions.
        (_world, _double, _sum, _inPlace) =
            Has("ompi_mpi_comm_world") && Has("MPI_Comm_c2f")
                ? (Export("ompi_mpi_comm_world"), Export("ompi_mpi_double"), Export("ompi_mpi_op_sum"), 1)
            : Has("MPIR_Dup_fn") ? ((nint)0x44000000, (nint)0x4C00080B, (nint)0x58000003, (nint)(-1))
            : throw new RefusalException("the MPI library has the binary interface (ABI) of neither MPICH nor Open MPI; "
                + $"set {PathVariable} to the path of libmpi.so.12 or libmpi.so.40.");
        (_reduce, _broadcast) = (Function<ReduceCall>("MPI_Reduce"), Function<BroadcastCall>("MPI_Bcast"));
        Check(Function<InitCall>("MPI_Init_thread")(0, 0, Funneled, out _));
        Check(Function<QueryCall>("MPI_Comm_size")(_world, out int count));
        Check(Function<QueryCall>("MPI_Comm_rank")(_world, out int rank));
        (Count, Rank) = (count, rank);
    }

    private delegate int InitCall(nint argumentCount, nint arguments, int required, out int provided);

    private delegate int QueryCall(nint communicator, out int answer);

    private delegate int ReduceCall(nint values, nint sums, int count, nint type, nint operation, int root, nint communicator);

    private delegate int BroadcastCall(nint values, int count, nint type, int root, nint communicator);

    private delegate int FinalizeCall();

    public int Count { get; }

    public int Rank { get; }

    /// <summary>The number of processes that the launcher says it started; null if there is no launcher, or it does not say.</summary>
    public static int? Launched => Setting("OMPI_COMM_WORLD_SIZE") ?? Setting("PMI_SIZE") ?? Setting("SLURM_STEP_NUM_TASKS");

    /// <summary>Replaces the first values by their sums over all ranks. Rank 0 sends them round, so all get the same bits.</summary>
    /// <param name="values">An array on the pinned heap.</param>
    /// <param name="count">How many of its values take part.</param>
    public void Sum(double[] values, int count)
    {
        nint start = Marshal.UnsafeAddrOfPinnedArrayElement(values, 0);
        Check(_reduce(Rank == 0 ? _inPlace : start, Rank == 0 ? start : 0, count, _double, _sum, root: 0, _world));
        Check(_broadcast(start, count, _double, root: 0, _world));
    }

    public void Dispose() => _ = Function<FinalizeCall>("MPI_Finalize")();

    private static int? Setting(string name) =>
        int.TryParse(Environment.GetEnvironmentVariable(name), out int value) && value > 0 ? value : null;

    /// <summary>Both kinds may be installed, and only the launcher's own will find the other ranks.</summary>
    private static nint Load()
    {
        string[] names = Environment.GetEnvironmentVariable(PathVariable) is { Length: > 0 } path ? [path]
            : Setting("OMPI_COMM_WORLD_SIZE") is not null ? [.. OpenMpiNames, "libmpi.so"]
            : [.. MpichNames, .. OpenMpiNames, "libmpi.so"];
        foreach (string name in names)
        {
            if (NativeLibrary.TryLoad(name, out nint library))
            {
                return library;
            }
        }

        throw new RefusalException($"--mpi needs an MPI library, and none of these could be loaded: {string.Join(", ", names)}. "
            + $"Install MPICH or Open MPI, or set {PathVariable} to the library's path.");
    }

    private static void Check(int code)
    {
        if (code != 0)
        {
            throw new RefusalException($"MPI failed with error {code}.");
        }
    }

    private bool Has(string name) => NativeLibrary.TryGetExport(_library, name, out _);

    private nint Export(string name) => NativeLibrary.TryGetExport(_library, name, out nint address)
        ? address
        : throw new RefusalException($"the MPI library has no {name}; set {PathVariable} to the path of MPICH's or Open MPI's.");

    private TCall Function<TCall>(string name)
        where TCall : Delegate => Marshal.GetDelegateForFunctionPointer<TCall>(Export(name));
}
