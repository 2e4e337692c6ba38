using System.Numerics;
using RpcaCore.Devices;
using RpcaCore.Factorizations;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Thresholding;

/// <summary>One block power step a sweep, from the last right vectors V. It keeps P = A V, so that L needs no look at A.</summary>
internal sealed class ThinRoute<T>(Problem<T> problem, int mostWidth, IDeviceIterates<T>? device) : SpectrumRoute<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ChunkSums _sums = new(problem.Sweeper, mostWidth, Block<T>.Padded(problem.Columns));
    private readonly TallMatrix<T> _projections = problem.Sweeper.NewMatrix<T>(mostWidth, isReserve: true);
    private readonly PowerStep<T> _step = new(problem.Columns, mostWidth, problem.Arena);

    public override Block<T> Basis => _step.Basis;

    /// <summary>Starts the next step from the spectrum's vectors.</summary>
    public SpectrumRoute<T> Prepare(int width, Spectrum spectrum)
    {
        _step.Start(spectrum.Basis(width));
        return this;
    }

    public override void Absorb(Block<T> rows, Panel panel, Ahead<T> ahead) => _step.Absorb(
        rows, _projections.Access(panel, PanelAccess.Overwrite, _step.Width), _sums.For(panel, _step.Width), ahead.First, ahead.Second);

    public override void Compose(Span<double> values, Spectrum spectrum, LowRankFactors<T> factors) =>
        factors.Set(_step.Mixing, values, spectrum.Vectors);

    public override void Fetch(LowRankFactors<T> factors) => device!.FetchProjections(Projections(problem.Sweeper.Whole, factors));

    public override void Rebuild(LowRankFactors<T> factors, TallMatrix<T> input, Panel panel, Block<T> lowRank) =>
        factors.Rebuild(Projections(panel, factors), panel, lowRank);

    public override void FindValues(Cut cut, Spectrum spectrum)
    {
        Block<double> sums = device is null ? _sums.Total(_step.Width) : _sums.For(problem.Sweeper.Whole, _step.Width);
        Block<double> products = sums.Strip(0, problem.Columns);
        device?.SumProducts(products);
        if (problem.Options.Complex)
        {
            ComplexForm.CompleteProducts(products);
        }

        _step.FindValues(products, spectrum.ResizeValues(_step.Width));
    }

    public override void FindVectors(int count, Spectrum spectrum)
    {
        int resolved = _step.FindVectors(spectrum.Values, spectrum.ResizeVectors(_step.Width));
        spectrum.Values[resolved..].Clear();
    }

    /// <summary>A sweep packs each panel to its width. A device's P comes in one piece, and is not packed.</summary>
    private Block<T> Projections(Panel panel, LowRankFactors<T> factors) => device is null
        ? _projections.Access(panel, PanelAccess.Read, factors.SourceWidth)
        : _projections.Read(panel).Strip(0, factors.SourceWidth);
}
