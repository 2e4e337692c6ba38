using System.Numerics;
using RpcaCore.Native.Abi;

namespace RpcaCore.Native.Objects;

/// <summary>A solver whose type of entry is chosen at run time.</summary>
internal abstract class Solver : IDisposable
{
    public static Solver Create(EntryType type, int rows, int columns, RpcaOptions options, Scheduler? scheduler)
    {
        options = options with { Complex = type is EntryType.Complex64 or EntryType.Complex128 };
        return type switch
        {
            EntryType.Float32 or EntryType.Complex64 => new Of<float>(type, new(rows, columns, options, scheduler)),
            EntryType.Float64 or EntryType.Complex128 => new Of<double>(type, new(rows, columns, options, scheduler)),
            _ => throw new ArgumentException($"There is no type of entry {type}."),
        };
    }

    public void Solve(
        Pointer<CMatrix> data, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<CSolveInputs> inputs, nint cancellation,
        Pointer<CSolveReport> report)
    {
        report.SizedOrDefault("report");
        report.Deliver(CSolveReport.Of(
            Solve(data.Required("data"), lowRank, sparse, inputs.SizedOrDefault("inputs"), Handles.Token(cancellation))));
    }

    public abstract int WriteFactors(Factors factors, CancellationToken token);

    public abstract void Dispose();

    protected abstract SolveReport Solve(
        CMatrix data, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, CSolveInputs inputs, CancellationToken token);

    private sealed class Of<T>(EntryType type, RpcaSolver<T> solver) : Solver
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public override int WriteFactors(Factors factors, CancellationToken token) =>
            solver.WriteFactors(factors.Scores, factors.SingularValues, factors.Components, token);

        public override void Dispose() => solver.Dispose();

        protected override SolveReport Solve(
            CMatrix data, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, CSolveInputs inputs, CancellationToken token)
        {
            if (!inputs.Forms.IsNull)
            {
                throw new ArgumentException("Only rpca_analyze_table takes the forms of columns.");
            }

            var given = new SolveInputs<T>
            {
                Seed = Optional(inputs.Seed, "seed"),
                Lower = Optional(inputs.Lower, "lower"),
                Upper = Optional(inputs.Upper, "upper"),
            };
            return solver.Solve(data.View<T>(type, "data"), Optional(lowRank, "low_rank"), Optional(sparse, "sparse"), given, token);
        }

        private MatrixView<T> Optional(Pointer<CMatrix> matrix, string name) =>
            matrix.IsNull ? default : matrix.Required(name).View<T>(type, name);
    }
}
