using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Factoring;

/// <summary>L as each row's coefficients in a basis of its row space. Only as much of its memory is touched as the basis needs.</summary>
internal sealed class StoredLowRank<T>(Sweeper sweeper, int mostWidth) : ILowRank<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly TallMatrix<T> _coefficients = sweeper.NewMatrix<T>(mostWidth, isReserve: true);
    private readonly Block<double> _basis = sweeper.Arena.Reserve<double>(mostWidth, sweeper.Columns);
    private readonly Block<T> _rows = sweeper.Arena.Reserve<T>(mostWidth, sweeper.Columns);
    private readonly Block<T> _columns = sweeper.Arena.Reserve<T>(sweeper.Columns, mostWidth);
    private readonly WorkerBlocks<T> _lowRanks = sweeper.NewPanels<T>();
    private int _width, _spanning;

    public int Rank { get; private set; }

    public Block<double> RowSpace => _basis.Top(_spanning);

    /// <summary>What a row's coefficients multiply.</summary>
    public Block<T> Basis => _rows.Top(_width);

    /// <summary>Begins an L whose rows are mixes of these. A pass must then fill all of <see cref="Coefficients"/>.</summary>
    public void Begin(Block<T> basis)
    {
        Rank = _spanning = _width = basis.Rows;
        basis.CopyTo(_rows.Top(_width));
        Packing.Convert(basis, RowSpace);
    }

    /// <summary>Makes L of the coefficients that the last pass wrote, times the transpose of a mixing, times a basis.</summary>
    /// <param name="mixing">A row for each of the basis, and a column for each coefficient.</param>
    /// <param name="basis">The rows that span L.</param>
    /// <param name="room">Scratch as large as a row of L for each coefficient.</param>
    public void Mix(Block<double> mixing, Block<double> basis, Block<double> room)
    {
        (Rank, _spanning, _width) = (basis.Rows, basis.Rows, mixing.Columns);
        basis.CopyTo(RowSpace);
        Products.TransposedMultiply(mixing, basis, room.Top(_width));
        Packing.Convert(room.Top(_width), _rows.Top(_width));
    }

    /// <summary>Where a pass writes the coefficients of a panel's rows. It may read the old L first, and ask for a new width.</summary>
    public Block<T> Coefficients(Panel panel, int? width = null) => _coefficients.Access(panel, PanelAccess.Overwrite, width ?? _width);

    /// <summary>Becomes a copy of an L whose own memory is about to be spoilt.</summary>
    public StoredLowRank<T> Keep(ILowRank<T> source)
    {
        // Without a row space the basis is one of all directions, which take the place of the zero rows.
        (Rank, _width) = (source.Rank, source.RowSpace.Rows > 0 || source.Rank == 0 ? source.RowSpace.Rows : sweeper.Columns);
        _spanning = _width;
        RowSpace.Clear();
        if (source.RowSpace.Rows > 0)
        {
            source.RowSpace.CopyTo(RowSpace);
        }

        SplitMix random = default;
        GramSchmidt.OrthonormalizeRows(RowSpace, 0, ref random);
        Packing.Convert(RowSpace, _rows.Top(_width));
        Block<T> columns = _columns.Reshape(sweeper.Columns, _width);
        Packing.Transpose(_rows.Top(_width), columns);
        sweeper.Run(new KeepStep(this, source, columns));
        return this;
    }

    public Block<T> Read(Panel panel)
    {
        Products.Multiply(_coefficients.Access(panel, PanelAccess.Read, _width), _rows.Top(_width), _lowRanks[panel]);
        return _lowRanks[panel];
    }

    private readonly struct KeepStep(StoredLowRank<T> owner, ILowRank<T> source, Block<T> columns) : IPanelStep<double>
    {
        public double Run(Panel panel)
        {
            Products.Multiply(source.Read(panel), columns, owner.Coefficients(panel));
            return 0;
        }
    }
}
