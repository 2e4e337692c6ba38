using System.Runtime.CompilerServices;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.Registration;

/// <summary>The low-rank part at one level: an orthonormal basis of the sample's aligned fields.</summary>
internal sealed class Appearance(Arena arena, Level level)
{
    public const int MostRank = 4;

    public Level Level => level;

    public Block<float> Basis { get; } = arena.Reserve<float>(MostRank, level.Length);

    /// <summary>
    /// A weak direction costs more to use, as it does under the nuclear norm. A misalignment that the basis has taken in is therefore
    /// still cheaper to explain by the pose.
    /// </summary>
    public Buffer<float> Ridges { get; } = arena.Buffer<float>(MostRank);

    public int Rank { get; set; }

    /// <summary>Each cell's say in a pose, from <see cref="Agreement"/>.</summary>
    public Buffer<float> Weights { get; } = arena.Buffer<float>(level.Length / 2);
}

/// <summary>Takes an <see cref="Appearance"/> from the eigenvectors of the fields' Gram matrix.</summary>
internal sealed class AppearanceFit(Arena arena, int mostPictures, Scheduler scheduler)
{
    private const int MostChunks = 16, PanelColumns = 512;

    // A direction needs this many pictures, and this many times the mean energy of those that are left out.
    private const int PicturesPerDirection = 4;
    private const double LeastLead = 2;

    private const double RidgeGain = 0.3, LeastRidge = 0.1;

    private readonly SymmetricEigen _eigen = new(mostPictures, arena, Scheduler.Inline);
    private readonly Block<double> _sums = arena.Block<double>(MostChunks * mostPictures, mostPictures);
    private readonly Block<double> _vectors = arena.Block<double>(Appearance.MostRank, mostPictures);
    private readonly Block<float> _mixing = arena.Block<float>(Appearance.MostRank, mostPictures);

    /// <param name="fields">A field without gaps in each row; zeros for a picture that has no say.</param>
    /// <param name="members">The rows that are not zero, at least two.</param>
    /// <param name="appearance">Receives the fit.</param>
    public void Run(Block<float> fields, int members, Appearance appearance)
    {
        int count = fields.Rows;
        var chunks = new Chunks(fields.Columns, PanelColumns, MostChunks);
        scheduler.Run(new GramJob(fields, chunks, _sums), chunks.Count);
        Block<double> gram = _sums.Corner(count, count);
        for (int chunk = 1; chunk < chunks.Count; chunk++)
        {
            BlockOps.Add(_sums.Band(chunk * count, count).Strip(0, count), gram);
        }

        _eigen.Factor(gram);
        ReadOnlySpan<double> energies = _eigen.Values;
        int rank = Math.Clamp(members / PicturesPerDirection, 1, Appearance.MostRank);
        double total = VectorOps.Sum(energies), rest = Math.Max(VectorOps.Sum(energies[rank..]), 1e-4 * total);
        while (rank > 1 && energies[rank - 1] < LeastLead * rest / (members - rank))
        {
            rest += energies[--rank];
        }

        appearance.Rank = rank;
        Block<double> vectors = _vectors.Reshape(rank, count);
        _eigen.LeadingVectors(vectors);
        for (int index = 0; index < rank; index++)
        {
            // The first direction is the mean field, and serves as a template, so its sign matters.
            double gain = Math.CopySign(1 / Math.Sqrt(Math.Max(energies[index], 1e-30)), VectorOps.Sum(vectors.Row(index)));
            VectorOps.Convert<double, float>(vectors.Row(index), gain, _mixing.Row(index)[..count]);
            appearance.Ridges[index] = index == 0 ? 0 : (float)Math.Max(RidgeGain * Math.Sqrt(rest / energies[index]), LeastRidge);
        }

        scheduler.Run(new MixJob(_mixing.Corner(rank, count), fields, chunks, appearance.Basis.Top(rank)), chunks.Count);
    }

    private readonly struct GramJob(Block<float> fields, Chunks chunks, Block<double> sums) : IJob
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(int chunk, int worker)
        {
            Block<double> gram = sums.Band(chunk * fields.Rows, fields.Rows);
            gram.Clear();
            for ((int start, int end) = chunks[chunk]; start < end; start += PanelColumns)
            {
                AddProducts(fields.Strip(start, Math.Min(PanelColumns, end - start)), gram);
            }
        }
    }

    /// <summary>sums += rows rows', on both sides of the diagonal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddProducts(Block<float> rows, Block<double> sums)
    {
        for (int row = 0; row < rows.Rows; row++)
        {
            for (int other = 0; other <= row; other++)
            {
                sums[other, row] = sums[row, other] += VectorOps.Dot<float>(rows.Row(row), rows.Row(other));
            }
        }
    }

    private readonly struct MixJob(Block<float> mixing, Block<float> fields, Chunks chunks, Block<float> basis) : IJob
    {
        public void Run(int chunk, int worker)
        {
            (int start, int end) = chunks[chunk];
            Products.Multiply(mixing, fields.Strip(start, end - start), basis.Strip(start, end - start));
        }
    }
}
