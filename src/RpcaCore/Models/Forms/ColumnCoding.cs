using RpcaCore.Models.Container;

namespace RpcaCore.Models.Forms;

/// <summary>What it takes to turn one column into plain amounts.</summary>
/// <param name="Form">The column's form.</param>
/// <param name="Leader">For an angle, the first of the columns that turn together with it.</param>
/// <param name="Center">For an angle, its usual direction.</param>
/// <param name="Cycles">Whether an angle goes all the way round, or a total often starts again.</param>
/// <param name="IsSigned">Whether an angle runs from -180, and not from 0.</param>
internal readonly record struct ColumnCode(ColumnForm Form, int Leader, double Center = 0, bool Cycles = false, bool IsSigned = false);

/// <summary>What a history has shown of its angles and totals. A <see cref="RowCoder{T}"/> applies it.</summary>
internal sealed class ColumnCoding(ColumnCode[] codes)
{
    // A total that starts again this often does so by design, as a day's yield does.
    private const int FewestRestarts = 3;

    public ColumnCode[] Codes { get; } = codes;

    /// <summary>Null if all columns are amounts.</summary>
    public static ColumnCoding? Learn(ReadOnlyMatrixView<double> table, IReadOnlyList<ColumnForm>? forms, bool nonNegative)
    {
        if (forms is null || forms.All(form => form == ColumnForm.Amount))
        {
            return null;
        }

        var codes = new ColumnCode[forms.Count];
        for (int column = 0; column < codes.Length; column++)
        {
            codes[column] = new(forms[column], column, Cycles: forms[column] == ColumnForm.Total && OftenRestarts(table, column));
        }

        AngleGroups.Learn(table, codes, nonNegative);
        return new(codes);
    }

    public static ColumnCoding? Read(ModelReader reader, int columns)
    {
        if (!reader.Has("forms"))
        {
            return null;
        }

        ReadOnlySpan<byte> forms = reader.ReadArray<byte>("forms", columns), cycles = reader.ReadArray<byte>("forms.cycles", columns),
            signed = reader.ReadArray<byte>("forms.signed", columns);
        ReadOnlySpan<int> leaders = reader.ReadArray<int>("forms.leaders", columns);
        ReadOnlySpan<double> centers = reader.ReadArray<double>("forms.centers", columns);
        var codes = new ColumnCode[columns];
        for (int column = 0; column < columns; column++)
        {
            ModelReader.Require(
                Enum.IsDefined((ColumnForm)forms[column]) && (uint)leaders[column] <= column && double.IsFinite(centers[column]),
                "a column's form is out of range");
            codes[column] = new((ColumnForm)forms[column], leaders[column], centers[column], cycles[column] != 0, signed[column] != 0);
        }

        return new(codes);
    }

    public void Write(ref ModelWriter writer)
    {
        writer.WriteArray<byte>("forms", Array.ConvertAll(Codes, code => (byte)code.Form));
        writer.WriteArray<int>("forms.leaders", Array.ConvertAll(Codes, code => code.Leader));
        writer.WriteArray<double>("forms.centers", Array.ConvertAll(Codes, code => code.Center));
        writer.WriteArray<byte>("forms.cycles", Array.ConvertAll(Codes, code => Convert.ToByte(code.Cycles)));
        writer.WriteArray<byte>("forms.signed", Array.ConvertAll(Codes, code => Convert.ToByte(code.IsSigned)));
    }

    /// <summary>Whether an entry of the model's row is a plain amount. All places of a folded series have its one form.</summary>
    public bool IsAmount(int entry) => Codes[entry % Codes.Length].Form == ColumnForm.Amount;

    /// <summary>The rows as plain amounts.</summary>
    public double[,] Encode(ReadOnlyMatrixView<double> table)
    {
        double[,] amounts = new double[table.Rows, table.Columns];
        var coder = new RowCoder<double>(this, table.Columns);
        double[] readings = new double[table.Columns];
        for (int row = 0; row < table.Rows; row++)
        {
            RowCopies.Store(coder.Encode(RowCopies.Adjacent(table, row, readings)), amounts, row);
            coder.Remember();
        }

        return amounts;
    }

    /// <summary>Turns what is expected of those amounts into what is expected of the table's readings.</summary>
    public void Restore(ReadOnlyMatrixView<double> table, MatrixView<double> expected)
    {
        var coder = new RowCoder<double>(this, table.Columns);
        double[] readings = new double[table.Columns], values = new double[table.Columns];
        for (int row = 0; row < table.Rows; row++)
        {
            ReadOnlySpan<double> own = RowCopies.Adjacent(table, row, readings);
            RowCopies.Adjacent<double>(expected, row, values).CopyTo(values);
            coder.Encode(own);
            coder.Restore(own, values);
            coder.Remember();
            RowCopies.Store<double>(values, expected, row);
        }
    }

    /// <summary>The bounds of the plain amounts alone. A limit on an angle or a total says nothing of what stands in for it.</summary>
    public ReadOnlyMatrixView<double> OfAmounts(ReadOnlyMatrixView<double> bounds)
    {
        double[,] kept = new double[bounds.Rows, bounds.Columns];
        for (int row = 0; row < bounds.Rows; row++)
        {
            for (int column = 0; column < bounds.Columns; column++)
            {
                kept[row, column] = IsAmount(column) ? bounds[row, column] : double.NaN;
            }
        }

        return kept;
    }

    /// <summary>A fall that the next reading takes back is a fault, and no restart.</summary>
    private static bool OftenRestarts(ReadOnlyMatrixView<double> table, int column)
    {
        int restarts = 0;
        for (int row = 2; row < table.Rows; row++)
        {
            (double first, double second, double third) = (table[row - 2, column], table[row - 1, column], table[row, column]);
            bool followsSpike = row > 2 && Totals.TakesBack(table[row - 3, column], first, second);
            restarts += Totals.IsRestart(first, second) && !followsSpike && !Totals.TakesBack(first, second, third) ? 1 : 0;
        }

        return restarts >= FewestRestarts;
    }
}
