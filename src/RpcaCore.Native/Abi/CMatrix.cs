namespace RpcaCore.Native.Abi;

internal enum EntryType
{
    Float32 = 1,
    Float64,
    Complex64,
    Complex128,
}

internal static class Entries
{
    public static bool IsComplex(this EntryType type) => type is EntryType.Complex64 or EntryType.Complex128;

    public static bool IsSingle(this EntryType type) => type is >= EntryType.Float32 and <= EntryType.Complex128
        ? type is EntryType.Float32 or EntryType.Complex64
        : throw new ArgumentException($"There is no type of entry {type}.");

    /// <summary>The numbers of a matrix that the caller may leave out.</summary>
    public static MatrixView<T> ViewOrEmpty<T>(this Pointer<CMatrix> matrix, EntryType type, string name)
        where T : unmanaged => matrix.IsNull ? default : matrix.Required(name).View<T>(type, name);
}

/// <summary><c>rpca_matrix</c>.</summary>
internal struct CMatrix
{
    public Pointer<byte> Data;
    public EntryType Type;
    public int Rows, Columns;
    public nint RowStride, ColumnStride;

    /// <summary>The numbers, of which a complex entry has two. <typeparamref name="T"/> is the number of the expected type.</summary>
    public readonly MatrixView<T> View<T>(EntryType expected, string name)
        where T : unmanaged
    {
        if (Type != expected)
        {
            throw new ArgumentException($"The type of {name} is {Type}, but must be {expected}.");
        }

        if (Type is EntryType.Float32 or EntryType.Float64)
        {
            return Data.View<T>(Rows, Columns, RowStride, ColumnStride, name);
        }

        return ColumnStride == 1 || Columns == 1
            ? Data.View<T>(Rows, checked(2 * Columns), checked(2 * RowStride), 1, name)
            : throw new ArgumentException($"The entries of {name} are complex, so its column stride must be 1, not {ColumnStride}.");
    }
}

/// <summary>A real matrix of either precision, read and written as doubles.</summary>
internal readonly ref struct RealMatrix
{
    private readonly MatrixView<float> _singles;
    private readonly MatrixView<double> _doubles;

    public RealMatrix(in CMatrix matrix, string name)
    {
        if (matrix.Type == EntryType.Float32)
        {
            _singles = matrix.View<float>(EntryType.Float32, name);
        }
        else
        {
            _doubles = matrix.View<double>(EntryType.Float64, name);
        }

        Layout = matrix.Type == EntryType.Float32 ? _singles.Layout : _doubles.Layout;
    }

    public Matrices.MatrixLayout Layout { get; }

    public double this[int row, int column] => _singles.IsEmpty ? _doubles[row, column] : _singles[row, column];

    /// <summary>A copy of a row in the room given; empty for an input that the caller left out.</summary>
    public ReadOnlySpan<double> GetRow(int row, double[] room)
    {
        for (int column = 0; column < Layout.Columns; column++)
        {
            room[column] = this[row, column];
        }

        return room.AsSpan(0, Layout.Columns);
    }

    /// <summary>Does nothing for an output that the caller left out.</summary>
    public void SetRow(int row, ReadOnlySpan<double> values)
    {
        for (int column = 0; column < Layout.Columns; column++)
        {
            if (_singles.IsEmpty)
            {
                _doubles[row, column] = values[column];
            }
            else
            {
                _singles[row, column] = (float)values[column];
            }
        }
    }
}
