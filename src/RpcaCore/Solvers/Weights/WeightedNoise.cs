using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Noise;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Weights;

/// <summary>
/// The noise of each entry of M - L under the caller's weights. Its variance is 1 / w² plus the square of a floor, times the levels of its
/// row and column. The floor is the error that L still has. While L is rough it keeps the heavy entries from seeming outliers, and as
/// L improves it falls, until the weights hold as they were given.
/// </summary>
/// <remarks>As a source, it gives each entry's inverse level, without its row's.</remarks>
internal sealed class WeightedNoise<T>(Problem<T> problem) : IPanelSource<T>, IPanelStep<WeightedNoise<T>.Sums>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // At first this share of the entries count alike. In the end the weights below the unit hold, whatever the misfits say of them.
    private const double FirstEvenShare = 0.75;
    private const double LastCeiling = 1;

    // A light entry that is fitted within this share of its noise was given too little weight, perhaps to have it ignored.
    private const double TellingSize = 0.05;
    private const double FastestFall = 0.25;
    private const double FastestRise = 2;

    // A floor that is no larger a share than this of any variance changes nothing.
    private const double NegligibleShare = 0.1;

    private readonly EntryWeights<T> _weights = problem.Weights!;
    private readonly WorkerBlocks<T> _inverses = problem.Sweeper.NewPanels<T>();
    private readonly WorkerBlocks<T> _first = problem.Sweeper.NewPanels<T>(), _second = problem.Sweeper.NewPanels<T>();
    private IPanelSource<T>? _lowRank;
    private double _nextFloor, _ceiling, _tellingSize;

    public NoiseLevels<T> Levels { get; } = new(problem, isWhitened: true);

    public double Floor { get; private set; }

    /// <summary>Whether the floor is to be much lower than the one that L was fitted under, and that matters.</summary>
    public bool IsFloorFalling { get; private set; }

    public void Start(double noise)
    {
        Levels.Start(noise, areRowsEven: true);
        Floor = _nextFloor = _ceiling = Math.Min(1 / _weights.ReachedBy(FirstEvenShare), EntryWeights<T>.MostRatio);
        _tellingSize = TellingSize;
    }

    /// <summary>
    /// Lowers a floor that has come to rest too high. The light entries then have less weight than their misfits call for, so they say
    /// nothing of the noise from now on.
    /// </summary>
    /// <param name="leastFloor">Below this, too few entries would be left to hold L.</param>
    /// <returns>Whether there was need to.</returns>
    public bool Insist(double leastFloor)
    {
        double ceiling = Math.Max(LastCeiling, leastFloor);
        if (Floor > ceiling)
        {
            (_ceiling, _nextFloor, _tellingSize) = (ceiling, ceiling, double.PositiveInfinity);
        }

        return Floor > ceiling;
    }

    /// <summary>Moves the floor as the last measure called for, and measures the levels under it.</summary>
    public void Measure(IPanelSource<T> lowRank, int rank, ReadOnlySpan<double> leverages)
    {
        (_lowRank, double fittedUnder, Floor) = (lowRank, Floor, _nextFloor);
        Sums sums;
        int passes = 0;
        double before;
        do
        {
            before = Levels.Scale;
            Levels.BeginPass(rank);
            sums = problem.Sweeper.Run<WeightedNoise<T>, Sums>(this);
            Levels.EndPass(sums.Rows, leverages);
        }
        while (++passes < 3 && (!Levels.HaveSettled || Levels.Scale / before is < 0.5 or > 2));

        double least = Math.Max(problem.ExactNoise / Levels.Scale, Math.Sqrt(NegligibleShare) / 4 / _weights.ReachedBy(0));
        _nextFloor = Math.Min(Math.Max(Floor * FloorChange(sums), least), _ceiling);
        IsFloorFalling = Math.Min(Floor, _nextFloor) < fittedUnder / 1.5 && sums.Heavy.Shares > NegligibleShare * sums.Heavy.Count;
    }

    public Block<T> Read(Panel panel)
    {
        // Noise that was given is that of the weights alone.
        bool isGiven = problem.GivenNoise > 0;
        double floor = isGiven ? Math.Min(problem.ExactNoise / problem.GivenNoise, LastCeiling) : Floor;
        WeightKernel<T>.Temper(_weights.Read(panel), floor, isGiven ? default : Levels.Inverses, _inverses[panel]);
        return _inverses[panel];
    }

    /// <summary>Each entry's inverse level under a floor, without its row's.</summary>
    public Block<T> Inverses(Panel panel, double floor)
    {
        WeightKernel<T>.Temper(_weights.Read(panel), floor, Levels.Inverses, _inverses[panel]);

        // A higher floor adds to the variance of every entry, also of one whose weight is 1.
        BlockOps.Scale(_inverses[panel], T.CreateTruncating(Math.Sqrt((1 + (Floor * Floor)) / (1 + (floor * floor)))));
        return _inverses[panel];
    }

    /// <summary>A panel's precisions under a floor and Cauchy's weights, each row's times the square of its level; and M - L.</summary>
    /// <param name="panel">The panel.</param>
    /// <param name="lowRank">Its L.</param>
    /// <param name="floor">The floor.</param>
    /// <param name="isRobust">Whether an entry loses weight by its misfit.</param>
    public (Block<T> Precisions, Block<T> Misfits) Weigh(Panel panel, Block<T> lowRank, double floor, bool isRobust = true)
    {
        (Block<T> data, Block<T> inverses, Block<T> levels) = (problem.Data.Read(panel), Inverses(panel, floor), Levels.Rows(panel));
        for (int index = 0; index < panel.Rows; index++)
        {
            var row = new NoisyRow<T>(data, lowRank, index, inverses.Band(index, 1));
            T inverseLevel = isRobust ? T.One / levels[index, 0] : T.Zero;
            if (problem.Options.Complex)
            {
                WeightKernel<T>.Weigh<On>(row, inverseLevel, Refit<T>.Cut, new(_first[panel], index), new(_second[panel], index));
            }
            else
            {
                WeightKernel<T>.Weigh<Off>(row, inverseLevel, Refit<T>.Cut, new(_first[panel], index), new(_second[panel], index));
            }
        }

        return (_first[panel], _second[panel]);
    }

    Sums IPanelStep<Sums>.Run(Panel panel)
    {
        (Block<T> data, Block<T> lowRank, Block<T> weights) = (problem.Data.Read(panel), _lowRank!.Read(panel), _weights.Read(panel));
        (Block<T> tempered, Block<T> whiteData, Block<T> whiteLowRank) = (_inverses[panel], _first[panel], _second[panel]);
        (FloorSums heavy, FloorSums light) = (default, default);
        double noise = Math.Max(Levels.Typical, problem.ExactNoise);
        WeightKernel<T>.Temper(weights, Floor, default, tempered);
        for (int index = 0; index < panel.Rows; index++)
        {
            (FloorSums rowHeavy, FloorSums rowLight) = WeightKernel<T>.Whiten(
                new(data, lowRank, index, tempered.Band(index, 1)), new(weights, index), Floor, noise, _tellingSize,
                new(whiteData, index), new(whiteLowRank, index));
            (heavy, light) = (heavy.Plus(rowHeavy), light.Plus(rowLight));
        }

        return new(Levels.Update(panel, whiteData, whiteLowRank).Sums, heavy, light);
    }

    /// <summary>The variances of the heavy and of the light entries are two equations for the floor's part and the weights' own.</summary>
    private static double FloorChange(Sums sums)
    {
        static (double Variance, double Share) Of(FloorSums group) =>
            (Math.Pow(NoiseLevels<T>.Correction(group.Sizes / group.Count), 2), group.Shares / group.Count);

        ((double heavy, double heavyShare), (double light, double lightShare)) = (Of(sums.Heavy), Of(sums.Light));
        double slope = (heavy - light) / (heavyShare - lightShare), own = light - (slope * lightShare);
        return !double.IsFinite(slope) || heavyShare - lightShare < 0.01 * heavyShare ? FastestFall
            : own <= 0 ? FastestRise
            : Math.Clamp(Math.Sqrt(Math.Max(1 + (slope / own), 0)), FastestFall, FastestRise);
    }

    internal readonly record struct Sums(RowSums Rows, FloorSums Heavy, FloorSums Light);
}
