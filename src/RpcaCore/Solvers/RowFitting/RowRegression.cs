using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.Solvers.RowFitting;

/// <summary>
/// The least-squares fit of one row to a row space, over the readings that are kept. It tracks every reading's leverage, so it knows
/// how each one compares with the fit of all the others, and it can set one aside or take it back with a single product.
/// </summary>
internal sealed partial class RowRegression<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Below this, one less a leverage is round-off.</summary>
    public static readonly T LeastSlack = T.CreateTruncating(64 * Simd.Epsilon<T>());

    // Under this ridge, the bias of a singular fit and its round-off are of one size.
    private static readonly T Ridge = T.CreateTruncating(Math.Sqrt(Simd.Epsilon<T>()));

    private const int SolveWork = 2;

    // Readings are clamped here, so that their squares stay finite even when divided by the least slack.
    private static readonly T Largest = T.CreateTruncating(typeof(T) == typeof(float) ? 1e13 : 1e120);

    private readonly Buffer<T> _readings, _states, _residuals, _leverages, _scores, _long;
    private readonly Buffer<T> _coefficients, _column, _direction, _factors;
    private readonly Block<T> _gramRoom, _rootRoom, _inverseRoom, _gathered;
    private readonly Buffer<int> _listed;
    private Block<T> _gram, _root, _inverse, _basis, _transposed, _mixing;

    public RowRegression(Arena arena, int columns, int mostRank)
    {
        Buffer<T> Padded(int length) => arena.Buffer<T>(Block<T>.Padded(length));
        (_readings, _states, _residuals) = (Padded(columns), Padded(columns), Padded(columns));
        (_leverages, _scores, _long) = (Padded(columns), Padded(columns), Padded(columns));
        (_coefficients, _column, _direction, _factors) = (Padded(mostRank), Padded(mostRank), Padded(mostRank), Padded(mostRank));
        Block<T> Square() => arena.Block<T>(mostRank, mostRank);
        (_gramRoom, _rootRoom, _inverseRoom) = (Square(), Square(), Square());
        (_gathered, _listed) = (arena.Block<T>(Math.Min(columns, 64), mostRank), arena.Buffer<int>(_states.Length));
    }

    /// <summary>The readings that are not gaps.</summary>
    public int Observed { get; private set; }

    /// <summary>The work of all rows so far, in units of one <see cref="Toggle"/>, which is one pass over the basis.</summary>
    public long Work { get; private set; }

    /// <summary>The work of fitting afresh.</summary>
    public int RefitWork => WorkOfRefit(_basis.Rows);

    /// <summary>For each column, 1 if its reading is kept, -1 if it is set aside, and 0 for a gap.</summary>
    public Span<T> States => _states.First(_basis.Columns);

    public ReadOnlySpan<T> Residuals => _residuals.First(_basis.Columns);

    /// <summary>The variance of each fitted value, as a share of the noise's.</summary>
    public Span<T> Leverages => _leverages.First(_basis.Columns);

    /// <summary>
    /// After <see cref="Score"/>, each reading's squared distance from the fit of the others, in units of that distance's spread.
    /// </summary>
    public ReadOnlySpan<T> Scores => _scores.First(_basis.Columns);

    /// <summary>The fit, in the space's basis.</summary>
    public ReadOnlySpan<T> Coefficients => _coefficients.First(_basis.Rows);

    public static int WorkOfRefit(int rank) => 4 + (rank / 3);

    /// <summary>Takes a row, in which NaN is a gap, and fits all of its readings.</summary>
    public void Start(RowSpace<T> space, ReadOnlySpan<T> row)
    {
        (_basis, _transposed, _mixing) = (space.Basis, space.Transposed, space.Mixing);
        (_gram, _root, _inverse) = (Corner(_gramRoom), Corner(_rootRoom), Corner(_inverseRoom));
        Load(row);
        if (Observed < row.Length)
        {
            Refit();
            return;
        }

        SetIdentity(_inverse);
        space.Leverage.CopyTo(_leverages.Span);
        Solve();
    }

    /// <summary>Fits afresh, after <see cref="States"/> was changed.</summary>
    public void Refit()
    {
        ReadOnlySpan<int> unused = ColumnsBelow(T.One);
        SetIdentity(_gram);
        for (int done = 0; done < unused.Length; done += _gathered.Rows)
        {
            Block<T> columns = RowKernels<T>.Gather(_transposed, unused[done..Math.Min(done + _gathered.Rows, unused.Length)], _gathered);
            Products.TransposedMultiplySubtract(columns, columns, _gram);
        }

        FactorGram(scale: T.One, readings: _basis.Columns - unused.Length);
        Products.TransposedMultiply(_root, _root, _inverse);
        RowKernels<T>.SquaredLengths(_root, _basis, _leverages.Span);
        Work += RefitWork - SolveWork;
        Solve();
    }

    /// <summary>
    /// Fits afresh, and returns minus twice the logarithm of the kept readings' likelihood, up to a constant. The noise must be 1, and
    /// the factors of unit size: they are integrated out.
    /// </summary>
    public double RefitAndWeigh()
    {
        Refit();
        ReadOnlySpan<T> factors = Factors();
        T cost = VectorOps.Dot<T>(factors, factors);
        for (int k = 0; k < _basis.Rows; k++)
        {
            cost -= T.Log(_root[k, k] * _root[k, k]);
        }

        for (int column = 0; column < _basis.Columns; column++)
        {
            cost += _states[column] > T.Zero ? _residuals[column] * _residuals[column] : T.Zero;
        }

        return double.CreateTruncating(cost);
    }

    /// <summary>Finds the fit and the residuals from the kept readings, free of the round-off that changes have left.</summary>
    public void Solve()
    {
        Span<Vector<T>> kept = Vectors(_long), readings = Vectors(_readings), states = Vectors(_states);
        for (int at = 0; at < kept.Length; at++)
        {
            kept[at] = readings[at] & Vector.GreaterThan(states[at], Vector<T>.Zero);
        }

        RowKernels<T>.Project(_basis, _long.Span, _direction.Span);
        RowKernels<T>.Combine(_inverse, _direction.Span, _coefficients.Span);
        UpdateResiduals();
        Work += SolveWork;
    }

    /// <summary>Sets a kept reading aside, or takes one back, by the Sherman-Morrison formula.</summary>
    public void Toggle(int column)
    {
        T state = _states[column];
        T gain = state / T.Max(T.One - (state * _leverages[column]), LeastSlack), shift = gain * _residuals[column];
        RowKernels<T>.Combine(_inverse, _transposed.PaddedRow(column), _direction.Span);
        RowKernels<T>.Combine(_basis, _direction.Span, _long.Span);
        RowKernels<T>.AddOuter(_inverse, gain, _direction.Span);
        VectorOps.AddScaled(_coefficients.First(_basis.Rows), -shift, _direction.First(_basis.Rows));
        Span<Vector<T>> reach = Vectors(_long), residuals = Vectors(_residuals), leverages = Vectors(_leverages);
        for (int at = 0; at < reach.Length; at++)
        {
            residuals[at] += reach[at] * shift;
            leverages[at] += reach[at] * reach[at] * gain;
        }

        _states[column] = -state;
        Work++;
    }

    /// <summary>Fills <see cref="Scores"/>, and returns the highest of the kept readings and the lowest of those set aside.</summary>
    public (T WorstKept, T BestAside) Score()
    {
        Span<Vector<T>> scores = Vectors(_scores), residuals = Vectors(_residuals), leverages = Vectors(_leverages),
            states = Vectors(_states);
        Vector<T> worst = default, best = new(T.PositiveInfinity), leastSlack = new(LeastSlack);
        for (int at = 0; at < scores.Length; at++)
        {
            Vector<T> state = states[at], residual = residuals[at] * state;
            Vector<T> score = residual * residual / Vector.MaxNative(Vector<T>.One - (state * leverages[at]), leastSlack);
            scores[at] = score;
            worst = Vector.MaxNative(worst, score * state);
            best = Vector.MinNative(best, Vector.ConditionalSelect(Vector.LessThan(state, Vector<T>.Zero), score, best));
        }

        return (Simd.Max(worst), -Simd.Max(-best));
    }

    /// <summary>The number of readings in a state whose scores are within bounds, both included, and the sum of those scores.</summary>
    public (int Count, T Sum) Tally(T state, T least, T most)
    {
        Span<Vector<T>> scores = Vectors(_scores), states = Vectors(_states);
        Vector<T> count = default, sum = default, wanted = new(state), low = new(least), high = new(most);
        for (int at = 0; at < scores.Length; at++)
        {
            Vector<T> score = scores[at];
            Vector<T> chosen = Vector.Equals(states[at], wanted) & Within(score, low, high);
            count += chosen & Vector<T>.One;
            sum += chosen & score;
        }

        return (int.CreateTruncating(Vector.Sum(count)), Vector.Sum(sum));
    }

    /// <summary>Moves to the other state all the readings that <see cref="Tally"/> counts, and fits afresh.</summary>
    public void ToggleAll(T state, T least, T most)
    {
        Span<Vector<T>> scores = Vectors(_scores), states = Vectors(_states);
        Vector<T> wanted = new(state), low = new(least), high = new(most);
        for (int at = 0; at < scores.Length; at++)
        {
            states[at] = Vector.ConditionalSelect(Vector.Equals(states[at], wanted) & Within(scores[at], low, high), -wanted, states[at]);
        }

        Refit();
    }

    /// <summary>
    /// The readings on the wrong side of two scores: kept above <paramref name="high"/>, or set aside below <paramref name="low"/>.
    /// </summary>
    /// <returns>The number of each, and about how far their change would move the fitted row, as a sum of squares.</returns>
    public (int Leaving, int Returning, T Shift) Misplaced(T low, T high)
    {
        Span<Vector<T>> scores = Vectors(_scores), states = Vectors(_states), leverages = Vectors(_leverages);
        Vector<T> leaving = default, returning = default, shift = default, lows = new(low), highs = new(high);
        for (int at = 0; at < scores.Length; at++)
        {
            Vector<T> leaves = Leaves(states[at], scores[at], highs), returns = Returns(states[at], scores[at], lows);
            leaving += leaves & Vector<T>.One;
            returning += returns & Vector<T>.One;
            shift += (leaves | returns) & (scores[at] * leverages[at]);
        }

        return (int.CreateTruncating(Vector.Sum(leaving)), int.CreateTruncating(Vector.Sum(returning)), Vector.Sum(shift));
    }

    /// <summary>Changes the states of the readings that <see cref="Misplaced"/> counts, and leaves the fit as it is.</summary>
    public void Place(T low, T high)
    {
        Span<Vector<T>> scores = Vectors(_scores), states = Vectors(_states);
        Vector<T> lows = new(low), highs = new(high);
        for (int at = 0; at < scores.Length; at++)
        {
            Vector<T> state = states[at];
            states[at] = Vector.ConditionalSelect(Leaves(state, scores[at], highs) | Returns(state, scores[at], lows), -state, state);
        }
    }

    /// <summary>The number of readings, in either state, whose scores are above a level.</summary>
    public int CountAbove(T score) => CountBeyond(Vectors(_scores), score);

    /// <summary>The first column in a state that has a score, or -1.</summary>
    public int Find(T state, T score)
    {
        Span<Vector<T>> scores = Vectors(_scores), states = Vectors(_states);
        Vector<T> wantedState = new(state), wantedScore = new(score);
        for (int at = 0; at < scores.Length; at++)
        {
            Vector<T> matches = Vector.Equals(states[at], wantedState) & Vector.Equals(scores[at], wantedScore);
            if (Vector.AnyWhereAllBitsSet(matches))
            {
                return (at * Vector<T>.Count) + Vector.IndexOfWhereAllBitsSet(matches);
            }
        }

        return -1;
    }

    /// <summary>The columns whose readings are set aside. It is valid until the next call.</summary>
    public ReadOnlySpan<int> ColumnsAside() => ColumnsBelow(T.Zero);

    /// <summary>The fitted row. It is valid until the next call.</summary>
    public ReadOnlySpan<T> Fitted()
    {
        RowKernels<T>.Combine(_basis, _coefficients.Span, _long.Span);
        return _long.First(_basis.Columns);
    }

    /// <summary>The fit as the factors z of the space's loadings, if they are of unit size. It is valid until the next call.</summary>
    public ReadOnlySpan<T> Factors()
    {
        RowKernels<T>.Combine(_mixing, Coefficients, _factors.Span);
        return _factors.First(_basis.Rows);
    }

    private static Span<Vector<T>> Vectors(Buffer<T> buffer) => MemoryMarshal.Cast<T, Vector<T>>(buffer.Span);

    private static Vector<T> Within(Vector<T> value, Vector<T> low, Vector<T> high) =>
        Vector.GreaterThanOrEqual(value, low) & Vector.LessThanOrEqual(value, high);

    private static Vector<T> Leaves(Vector<T> state, Vector<T> score, Vector<T> high) => Vector.GreaterThan(state * score, high);

    private static Vector<T> Returns(Vector<T> state, Vector<T> score, Vector<T> low) =>
        Vector.LessThan(state, Vector<T>.Zero) & Vector.LessThan(score, low);

    private static void SetIdentity(Block<T> square)
    {
        square.Clear();
        for (int k = 0; k < square.Rows; k++)
        {
            square[k, k] = T.One;
        }
    }

    /// <summary>
    /// With fewer readings than the rank and little known of the factors, round-off would fill the open directions with vast values.
    /// A ridge picks the shortest fit instead.
    /// </summary>
    private void FactorGram(T scale, int readings)
    {
        Cholesky.InverseFactor(_gram, _root, LeastSlack * scale, _direction.Span);
        bool isOpen = false;
        for (int k = 0; k < _gram.Rows && readings < _gram.Rows; k++)
        {
            isOpen |= _root[k, k] * _root[k, k] * Ridge * scale > T.One;
            _gram[k, k] += Ridge * scale;
        }

        if (isOpen)
        {
            Cholesky.InverseFactor(_gram, _root, Ridge * scale, _direction.Span);
        }
    }

    private Block<T> Corner(Block<T> room) => room.Top(_basis.Rows).Strip(0, _basis.Rows);

    private ReadOnlySpan<int> ColumnsBelow(T state)
    {
        int count = 0;
        Span<int> listed = _listed.Span;
        Span<Vector<T>> states = Vectors(_states);
        for (int at = 0; at < states.Length; at++)
        {
            for (ulong lanes = Simd.Bits(Vector.LessThan(states[at], new Vector<T>(state))); lanes != 0; lanes &= lanes - 1)
            {
                listed[count] = (at * Vector<T>.Count) + BitOperations.TrailingZeroCount(lanes);
                count += listed[count] < _basis.Columns ? 1 : 0;
            }
        }

        return listed[..count];
    }

    private void Load(ReadOnlySpan<T> row)
    {
        row.CopyTo(_readings.Span);
        _readings.Span[row.Length..].Fill(T.NaN);
        Span<Vector<T>> readings = Vectors(_readings), states = Vectors(_states);
        Vector<T> count = default, largest = new(Largest);
        for (int at = 0; at < readings.Length; at++)
        {
            Vector<T> present = Vector.Equals(readings[at], readings[at]);
            readings[at] = Vector.ClampNative(readings[at] & present, -largest, largest);
            states[at] = present & Vector<T>.One;
            count += states[at];
        }

        Observed = int.CreateTruncating(Vector.Sum(count));
    }

    private void UpdateResiduals()
    {
        RowKernels<T>.Combine(_basis, _coefficients.Span, _long.Span);
        Span<Vector<T>> residuals = Vectors(_residuals), readings = Vectors(_readings), fitted = Vectors(_long);
        for (int at = 0; at < residuals.Length; at++)
        {
            residuals[at] = readings[at] - fitted[at];
        }
    }
}
