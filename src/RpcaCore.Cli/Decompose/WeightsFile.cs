using System.Numerics;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Matrices;
using RpcaCore.IO;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Containers;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Decompose;

/// <summary>The file of <c>--weights</c>, whose shape says whether they are those of the input's entries, rows or columns.</summary>
internal sealed class WeightsFile : IDisposable
{
    private readonly CommandRun _run;
    private readonly (int Rows, int Columns, FrameSize? Frames, bool IsSingle) _input;
    private readonly MatrixSource? _array;
    private readonly WeightsTable? _table;
    private readonly Weighed _weighed;

    /// <param name="run">The run.</param>
    /// <param name="path">The file.</param>
    /// <param name="input">What it weighs.</param>
    /// <param name="frameAxis">The axis of the input's frames, if one was chosen.</param>
    public WeightsFile(CommandRun run, string path, MatrixSource input, Index? frameAxis)
        : this(run, path, (input.Rows, input.Columns, input.Frames, input.IsSingle), frameAxis, labels: null)
    {
    }

    /// <summary>The weights of a table, as its own file has it.</summary>
    public WeightsFile(CommandRun run, string path, Table input)
        : this(run, path, (input.Values.Rows, input.Values.Columns, null, false), frameAxis: null, input)
    {
    }

    private WeightsFile(CommandRun run, string path, (int, int, FrameSize?, bool) input, Index? frameAxis, Table? labels)
    {
        (_run, Path, _input) = (run, path, input);
        switch (InputKinds.Of(path))
        {
            case InputKind.Table:
                _table = WeightsTable.Read(run, path, labels);
                break;
            case InputKind.Pictures:
                throw new DataFormatException(path, null, "--weights takes an array or a table of numbers, and not pictures.");
            default:
                _array = OpenArray(frameAxis);
                break;
        }

        try
        {
            _weighed = Match();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    private enum Weighed
    {
        Entries,
        Rows,
        Columns,
    }

    public string Path { get; }

    /// <summary>The memory that they take if the input is in memory.</summary>
    public double Bytes => (double)Rows * Columns * (_input.IsSingle ? sizeof(float) : sizeof(double));

    /// <summary>The scratch files that they take if it is not.</summary>
    public double ScratchBytes => _weighed == Weighed.Entries ? Bytes * (_array?.ScratchCopies ?? 0) : 0;

    /// <summary>Whether they must be read whole before any part can be.</summary>
    public bool NeedsCopy => ScratchBytes > 0;

    private int Rows => _array?.Rows ?? _table!.Numbers.GetLength(0);

    private int Columns => _array?.Columns ?? _table!.Numbers.GetLength(1);

    public void Describe()
    {
        string line = _weighed switch
        {
            Weighed.Entries => "entry",
            Weighed.Rows => _input.Frames is null ? "row" : "pixel",
            _ => _input.Frames is null ? "column" : "frame",
        };
        _run.Json["weights"] = line;
        _run.Say($"Read a weight for each {line} from {Path}.");
    }

    public void RequireAValue(SolveReport report)
    {
        if (report.Gaps == (long)_input.Rows * _input.Columns)
        {
            throw Refuse("every weight is zero, or belongs to a missing value, so there is nothing to split.");
        }
    }

    /// <summary>The weights in the shape of the input's matrix. They lie where that does, or without a placement in memory.</summary>
    public IStoredMatrix<T> Open<T>(Placement? placement)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (_weighed == Weighed.Entries && _array is not null && placement is not null)
        {
            return (placement with { Source = _array }).OpenInput<T>();
        }

        NumericArray<T> values = _array?.Read<T>(_run) ?? new NumericArray<T>(Rows, Columns, isColumnMajor: false);
        for (int row = 0; row < Rows && _table is not null; row++)
        {
            for (int column = 0; column < Columns; column++)
            {
                values.View[row, column] = T.CreateTruncating(_table.Numbers[row, column]);
            }
        }

        if (_weighed == Weighed.Entries)
        {
            return values;
        }

        using (values)
        {
            var line = new T[Rows * Columns];
            ((IStoredMatrix<T>)values).Read(0, 0, new(line, Rows, Columns));
            return new Repeated<T>(line, _input.Rows, _input.Columns, isColumn: _weighed == Weighed.Rows);
        }
    }

    public void Dispose() => _array?.Dispose();

    private ArraySource OpenArray(Index? frameAxis)
    {
        try
        {
            using ArrayReader reader = ArrayContainers.Open(Path, variable: null, frameAxis: null, _run.Room.ScratchFolder);
            frameAxis = reader.IsStack ? frameAxis : null;
        }
        catch (DataFormatException error) when (error.Message.Contains(ArrayChoice.Parameter, StringComparison.Ordinal))
        {
            // The advice would be to give --variable, which chooses the input.
            throw Refuse("the file holds several arrays; save the weights in a file of their own.");
        }

        return new(_run, Path, variable: null, frameAxis);
    }

    private Weighed Match()
    {
        (int rows, int columns, FrameSize? frames) = (_input.Rows, _input.Columns, _input.Frames);
        if (_array is { IsComplex: true })
        {
            throw Refuse("weights must be real, with one for each complex entry.");
        }

        if (_array?.Frames is { } own)
        {
            return own == frames && Columns == columns ? Weighed.Entries : throw Mismatch($"{Columns} frames of {own.Width}x{own.Height}");
        }

        // A vector, or a table's one column, does not say which way it lies. An array of one row or one column does.
        bool isVector = _array?.IsVector ?? _table!.IsVector;
        if (isVector && Rows == rows && Rows == columns && Rows > 1)
        {
            throw Refuse($"the input is square, so {Rows} weights could be those of its rows or of its columns; "
                + $"save them as an array of {Rows}x1 for the rows, or of 1x{Rows} for the columns.");
        }

        // MATLAB has no vector without a direction, so one that fits only the other way is taken that way.
        int length = Math.Min(Rows, Columns) == 1 ? Math.Max(Rows, Columns) : -1;
        return (Rows, Columns) == (rows, columns) ? Weighed.Entries
            : (Rows, Columns) == (1, columns) ? Weighed.Columns
            : length == rows || (frames is { Channels: 1 } size && (Rows, Columns) == (size.Height, size.Width)) ? Weighed.Rows
            : length == columns ? Weighed.Columns
            : throw Mismatch(length > 0 ? Wording.Count(length, "value") : $"a {Rows}x{Columns} matrix");
    }

    private RefusalException Mismatch(string found) => Refuse(_input.Frames is { } size
        ? $"--weights needs the shape of the input ({_input.Columns} frames of {size.Width}x{size.Height}), that of one grey frame, "
            + $"or a value for each frame, but this has {found}."
        : $"--weights needs the shape of the input ({_input.Rows}x{_input.Columns}), or a value for each of its rows or columns, "
            + $"but this has {found}.");

    private RefusalException Refuse(string cause) => new($"{Path}: {cause}");

    /// <summary>One column or one row, as a matrix that repeats it.</summary>
    private sealed class Repeated<T>(T[] line, int rows, int columns, bool isColumn) : IStoredMatrix<T>
        where T : unmanaged
    {
        public int Rows => rows;

        public int Columns => columns;

        public bool IsColumnMajor => isColumn;

        public void Read(int firstRow, int firstColumn, MatrixView<T> band)
        {
            for (int row = 0; row < band.Rows; row++)
            {
                for (int column = 0; column < band.Columns; column++)
                {
                    band[row, column] = line[isColumn ? firstRow + row : firstColumn + column];
                }
            }
        }

        public void Write(int firstRow, int firstColumn, ReadOnlyMatrixView<T> band) => throw new NotSupportedException();

        public void Dispose()
        {
        }
    }
}
