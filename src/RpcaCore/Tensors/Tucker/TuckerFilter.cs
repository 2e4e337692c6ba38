using System.Numerics;

namespace RpcaCore.Tensors.Tucker;

/// <summary>
/// Takes white noise out of a tensor, in place: one sweep of the higher-order orthogonal iteration, from the bases of the last call, and
/// then a shrinkage of the core.
/// </summary>
internal sealed class TuckerFilter<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The widest basis. Its eigenvectors take the cube of this in time.</summary>
    public const int MostWidth = 512;

    private const int FirstWidth = 8;
    private const double CompleteShare = 0.7;

    private readonly Shape _shape;
    private readonly AxisBases<T> _bases;
    private readonly AxisGains<T>[] _axes;
    private readonly Buffer<T> _workspace;
    private readonly PerAxis<int> _mostWidths;
    private PerAxis<int> _mostRanks;

    // An axis whose rank outgrows its widest basis is not filtered at all.
    private PerAxis<bool> _isWhole;

    public TuckerFilter(Shape shape, Arena arena, Scheduler scheduler)
    {
        (_shape, _axes) = (shape, new AxisGains<T>[shape.Axes]);
        for (int axis = 0; axis < shape.Axes; axis++)
        {
            _mostWidths[axis] = MostWidthOf(shape, axis);
            _axes[axis] = new(shape[axis], _mostWidths[axis], arena);
        }

        _bases = new(shape, _mostWidths[..shape.Axes], arena, scheduler);
        _workspace = arena.Reserve<T>(1, shape.Count / 2).AsBuffer();
    }

    /// <summary>The weakest singular value that is kept along any axis that is not full, over the edge of the noise.</summary>
    public double Margin
    {
        get
        {
            double least = double.PositiveInfinity;
            for (int axis = 0; axis < _shape.Axes; axis++)
            {
                least = _isWhole[axis] || _axes[axis].Rank == _shape[axis] ? least : Math.Min(least, _axes[axis].Margin);
            }

            return double.IsFinite(least) ? least : 0;
        }
    }

    /// <summary>The largest diagonal entry of the projection on the directions that are kept.</summary>
    public double Leverage
    {
        get
        {
            double product = 1;
            for (int axis = 0; axis < _shape.Axes; axis++)
            {
                product *= _isWhole[axis] ? 1 : _axes[axis].Leverage(_bases[axis]);
            }

            return product;
        }
    }

    public PerAxis<int> Ranks
    {
        get
        {
            PerAxis<int> ranks = default;
            for (int axis = 0; axis < _shape.Axes; axis++)
            {
                ranks[axis] = _isWhole[axis] ? _shape[axis] : _axes[axis].Rank;
            }

            return ranks;
        }
    }

    /// <summary>The widest basis of an axis. That of a very long one is held to a quarter of the tensor's memory.</summary>
    public static int MostWidthOf(Shape shape, int axis)
    {
        int length = shape[axis], affordable = Math.Max(Math.Max(shape.Across(axis) / 4, 16), MostWidth * MostWidth / length);
        return Math.Min(Math.Min(length, shape.Across(axis)), Math.Min(affordable, MostWidth));
    }

    public void Reset(int mostRank, CancellationToken cancellation)
    {
        _bases.Reset();
        (_isWhole, _bases.Products.Cancellation) = (default, cancellation);
        _mostRanks[..].Fill(mostRank);
        foreach (AxisGains<T> axis in _axes)
        {
            axis.Reset();
        }
    }

    /// <summary>The directions of an axis, up to the last that is kept.</summary>
    public Block<T> BasisOf(int axis) => _bases[axis].Strip(0, _axes[axis].Extent);

    /// <summary>Whether no other axis has directions that are far stronger than most, so that filtering it could only do harm.</summary>
    public bool AreFlatBut(int axis)
    {
        bool areFlat = true;
        for (int other = 0; other < _shape.Axes; other++)
        {
            areFlat &= other == axis || _isWhole[other] || _axes[other].IsFlat;
        }

        return areFlat;
    }

    /// <summary>Leaves every other axis whole from now on.</summary>
    public void FilterOnly(int axis)
    {
        _isWhole[..].Fill(true);
        _isWhole[axis] = false;
    }

    /// <summary>Keeps the ranks from passing these.</summary>
    public void Limit(in PerAxis<int> ranks)
    {
        for (int axis = 0; axis < _shape.Axes; axis++)
        {
            _mostRanks[axis] = Math.Min(_mostRanks[axis], ranks[axis]);
            _isWhole[axis] &= _mostRanks[axis] >= Math.Min(_shape[axis], _mostWidths[axis] + 1);
        }
    }

    public void Apply(Buffer<T> entries, Strength strength)
    {
        PerAxis<int> axes = default;
        Span<int> order = Order(axes);
        PerAxis<Buffer<T>> weights = default, gains = default;
        var core = new Strided<T>(entries, _shape);
        for (int place = 0; place < order.Length; place++)
        {
            int axis = order[place];
            Update(core, axis, order[(place + 1)..], weights, strength);
            core = _bases.Products.Project(core, axis, _bases[axis].Strip(0, _axes[axis].Active));
            (weights[axis], gains[axis]) = (_axes[axis].Weights, _axes[axis].Gains);
        }

        foreach (int axis in order)
        {
            core = core.With(axis, _axes[axis].Extent);
        }

        _bases.Products.Shrink(core, gains, order.Length > 1 ? strength.CoreNoise : 0);
        order.Reverse();
        foreach (int axis in order)
        {
            core = _bases.Products.Expand(core, axis, BasisOf(axis));
        }
    }

    /// <summary>Keeps only the leading directions of one axis, whole. It spoils that axis's basis.</summary>
    public void Truncate(Buffer<T> entries, int axis, int rank)
    {
        var tensor = new Strided<T>(entries, _shape);
        if (rank > 0 && rank <= _mostWidths[axis])
        {
            // The second round starts from aligned vectors, so weak directions keep their digits beside strong ones.
            int width = Math.Min(AxisGains<T>.WidthFor(rank), _mostWidths[axis]);
            _bases.Refine(tensor, axis, default, width, steps: 2);
            _bases.Refine(tensor, axis, default, width, steps: 1);
            Block<T> basis = _bases[axis].Strip(0, rank);
            _bases.Products.Expand(_bases.Products.Project(tensor, axis, basis), axis, basis);
        }
    }

    /// <summary>The axes that are filtered, from the one that shortens the tensor most.</summary>
    private Span<int> Order(Span<int> axes)
    {
        int count = 0;
        for (int axis = 0; axis < _shape.Axes; axis++)
        {
            _isWhole[axis] |= IsOutgrown(axis) && _mostRanks[axis] >= _shape[axis] && HasLowAxis();
            if (!_isWhole[axis])
            {
                int place = count++;
                for (; place > 0 && Turn(axes[place - 1]) > Turn(axis); place--)
                {
                    axes[place] = axes[place - 1];
                }

                axes[place] = axis;
            }
        }

        return axes[..count];

        // At first nothing is known, and the shortest axis shows its directions most clearly.
        double Turn(int axis) => _axes[axis].Active > 0 ? (double)_axes[axis].Active / _shape[axis] : _shape[axis];
    }

    private bool IsOutgrown(int axis) =>
        _axes[axis].Extent >= 0.9 * _mostWidths[axis] && _mostWidths[axis] < Math.Min(_shape[axis], _shape.Across(axis));

    /// <summary>Whether some axis could tell the outliers by itself.</summary>
    private bool HasLowAxis()
    {
        bool hasOne = false;
        for (int axis = 0; axis < _shape.Axes; axis++)
        {
            hasOne |= !_isWhole[axis] && !IsOutgrown(axis) && 2 * _axes[axis].Rank <= _shape[axis];
        }

        return hasOne;
    }

    /// <summary>Finds the directions of an axis in the tensor, once the later axes' bases have taken most of the noise out of it.</summary>
    private void Update(Strided<T> tensor, int axis, ReadOnlySpan<int> later, PerAxis<Buffer<T>> weights, Strength strength)
    {
        bool isCopy = false, isAlone = _isWhole[.._shape.Axes].Count(false) == 1;
        foreach (int other in later)
        {
            int active = _axes[other].Active;
            if (active > 0 && tensor.Shape.Across(other) * active <= _workspace.Length)
            {
                tensor = _bases.Products.Project(tensor, other, _bases[other].Strip(0, active), isCopy ? null : _workspace);
                (isCopy, weights[other]) = (true, _axes[other].Weights);
            }
        }

        AxisGains<T> gains = _axes[axis];
        double fibres = EffectiveFibres(axis, weights);
        int width = gains.Active > 0 ? AxisGains<T>.WidthFor(gains.Extent) : FirstWidth;
        for (bool mayRepeat = true, isFirst = gains.Active == 0; ; isFirst = false)
        {
            width = Math.Min(width > CompleteShare * _shape[axis] ? _shape[axis] : width, _mostWidths[axis]);
            _bases.Refine(tensor, axis, weights, width, steps: isFirst ? 2 : 1);
            gains.Judge(_bases.Squares, _bases[axis], fibres, strength, _mostRanks[axis], isAlone);
            if (gains.Extent == width && width < _mostWidths[axis])
            {
                width *= 2;
            }
            else if (gains.IsGraded && mayRepeat)
            {
                mayRepeat = false;
            }
            else
            {
                return;
            }
        }
    }

    /// <summary>
    /// The columns of plain noise that an unfolding is worth. The other axes' bases were chosen with this noise in view, and so each
    /// adds the directions that it could have taken.
    /// </summary>
    private double EffectiveFibres(int axis, in PerAxis<Buffer<T>> weights)
    {
        double fibres = 1, freedom = 0;
        for (int other = 0; other < _shape.Axes; other++)
        {
            bool isProjected = weights[other].Length > 0;
            fibres *= other == axis ? 1 : isProjected ? _axes[other].EffectiveWidth : _shape[other];
            freedom += isProjected ? _shape[other] - _axes[other].Rank : 0;
        }

        return Math.Min(fibres + freedom, _shape.Across(axis));
    }
}
