using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.IO.Arrays;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.Cli.Matrices;

/// <summary>Writes L and S as arrays, pictures or bare numbers, in the shape of their input and a piece at a time.</summary>
internal sealed class PartsWriter
{
    private const int Sparse = 1;

    private static readonly string[] Stems = ["low-rank", "sparse"];
    private static readonly string[] Variables = ["L", "S"];

    private readonly OutputFormat _format;
    private readonly MatrixSource? _source;
    private readonly StackLayout? _stack;

    /// <param name="format">The format.</param>
    /// <param name="source">The input; null for a table, whose numbers are written as a plain matrix.</param>
    public PartsWriter(OutputFormat format, MatrixSource? source)
    {
        if (format == OutputFormat.Parquet && source is not null)
        {
            throw new UsageException("--format parquet is for a table.");
        }

        (_format, _source) = (format, source);
        _stack = source?.Frames is not { } size ? null
            : source.OwnLayout is { } own ? own
            : format == OutputFormat.Mat ? StackLayout.FramesLast(size, source.Columns)
            : StackLayout.FramesFirst(size, source.Columns);
        Names = IsPictureSeries ? Stems : Array.ConvertAll(Stems, stem => $"{stem}.{Flags.Spell(format)}");
        if (source is { IsComplex: true } && format is not (OutputFormat.Npy or OutputFormat.Mat))
        {
            throw new UsageException($"--format {Flags.Spell(format)} cannot hold complex numbers; use npy or mat.");
        }

        if (source is not null)
        {
            RequireRoom(source.Rows, source.Columns, source.EntryBytes);
        }
    }

    /// <summary>The two files or folders.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>Whether each entry has a fixed place in its file, so that bands can be written as they are made.</summary>
    public bool WritesInPlace =>
        _format == OutputFormat.Npy && (_stack is null || _stack.Axis == 0 || _stack.Axis == _stack.Shape.Length - 1);

    /// <summary>The copies in scratch files that results take, where they do not fit in memory.</summary>
    public int ScratchCopies => WritesInPlace ? 0 : _format == OutputFormat.Mat && _stack?.IsFrameByFrame(isFortran: true) == false ? 4 : 2;

    /// <summary>The order in which the format takes the entries.</summary>
    public bool IsColumnMajor => _format switch
    {
        OutputFormat.Npy => _stack is null ? _source!.IsColumnMajor : _stack.Axis < _stack.Shape.Length - 1,
        OutputFormat.Mat => true,
        _ => _source!.Frames is not null,
    };

    /// <summary>The size of both results, as far as it is known before they are written. Compressed ones count for nothing.</summary>
    public double Bytes => _source!.Bytes * _format switch
    {
        OutputFormat.Png => 0,
        OutputFormat.Mat => 1,
        _ => 2,
    };

    /// <summary>The memory for a plain matrix that becomes one picture, and so is held whole.</summary>
    public double WholeBytes => _format is OutputFormat.Png or OutputFormat.Tiff && _source!.Frames is null ? 3 * _source.Bytes : 0;

    private bool IsPictureSeries => _format == OutputFormat.Png && _source?.Frames is not null;

    /// <summary>All the files are written before any appears, so a full disk cannot leave a new L beside an old S.</summary>
    public static void WriteTogether(CommandRun run, OutputFolder output, IReadOnlyList<string> names, Action<AtomicFile, int> write)
    {
        List<AtomicFile> files = [];
        try
        {
            foreach (string name in names)
            {
                files.Add(output.Create(name));
            }

            run.ForEach("Writing", files.Count, place => write(files[place], place));
            files.ForEach(file => file.Commit());
        }
        finally
        {
            files.ForEach(file => file.Dispose());
        }
    }

    /// <summary>The start of a .npy result.</summary>
    public byte[] NpyHeaderOf<T>(int rows, int columns, bool isColumnMajor)
        where T : unmanaged => NpyHeader.Encode(_source switch
        {
            _ when _stack is not null => ArrayHeader.Of<T>(_stack.Shape, isColumnMajor: false),
            { IsVector: true } => ArrayHeader.Of<T>([rows], isColumnMajor: false),
            _ => ArrayHeader.Of<T>([rows, columns], isColumnMajor && rows > 1 && columns > 1),
        });

    /// <summary>Where the format <see cref="WritesInPlace"/>, only parts in memory come here.</summary>
    public void Write<T>(CommandRun run, OutputFolder output, IStoredMatrix<T> lowRank, IStoredMatrix<T> sparse)
        where T : unmanaged
    {
        IStoredMatrix<T>[] parts = [lowRank, sparse];
        switch (_format, parts)
        {
            case (OutputFormat.Npy, _):
                WriteBoth(run, output, (file, part) => WriteNpy(file, parts[part]));
                break;
            case (OutputFormat.Mat, _):
                WriteBoth(run, output, (file, part) =>
                    MatWriter.Write(file.Stream, Variables[part], parts[part], _stack, compress: part == Sparse, run.Room.ScratchFolder));
                break;
            case (_, IStoredMatrix<float>[] singles):
                WriteReal(run, output, singles);
                break;
            default:
                WriteReal(run, output, (IStoredMatrix<double>[])(object)parts);
                break;
        }
    }

    /// <summary>Writes the parts of a table.</summary>
    public void Write<T>(CommandRun run, OutputFolder output, ReadOnlyMatrixView<T> lowRank, ReadOnlyMatrixView<T> sparse)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireRoom(lowRank.Rows, lowRank.Columns, sizeof(double));
        using NumericArray<T> lowRankCopy = new(lowRank.Rows, lowRank.Columns, isColumnMajor: false), sparseCopy = lowRankCopy.Like();
        MatrixMath.Copy(lowRank, lowRankCopy.View);
        MatrixMath.Copy(sparse, sparseCopy.View);
        Write(run, output, lowRankCopy, sparseCopy);
    }

    private static void WriteText<T>(Stream stream, IStoredMatrix<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T> => matrix.Visit(isColumnMajor: false, (tile, values) =>
    {
        Span<byte> cell = stackalloc byte[32];
        for (int row = 0; row < values.Rows; row++)
        {
            for (int column = 0; column < values.Columns; column++)
            {
                // Adding zero turns -0 into 0.
                (values[row, column] + T.Zero).TryFormat(cell, out int length, default, CultureInfo.InvariantCulture);
                cell[length] = (byte)(tile.Column + column == matrix.Columns - 1 ? '\n' : ',');
                stream.Write(cell[..(length + 1)]);
            }
        }
    });

    private void RequireRoom(int rows, int columns, int entryBytes)
    {
        long entries = (long)rows * columns;
        bool isTooLarge = _format == OutputFormat.Mat
            ? entries > MatWriter.MostBytes / entryBytes
            : _format is OutputFormat.Png or OutputFormat.Tiff && _source?.Frames is null
                && (Math.Max(rows, columns) > SizeLimits.PictureSide || entries > SizeLimits.PicturePixels);
        if (isTooLarge)
        {
            throw new RefusalException($"a {rows}x{columns} matrix is too large for a .{Flags.Spell(_format)} file; use --format npy.");
        }
    }

    private void WriteBoth(CommandRun run, OutputFolder output, Action<AtomicFile, int> write) => WriteTogether(run, output, Names, write);

    private void WriteNpy<T>(AtomicFile file, IStoredMatrix<T> matrix)
        where T : unmanaged
    {
        byte[] header = NpyHeaderOf<T>(matrix.Rows, matrix.Columns, matrix.IsColumnMajor);
        file.Reserve(header.Length + ((long)matrix.Rows * matrix.Columns * Unsafe.SizeOf<T>()));
        file.Stream.Write(header);
        if (WritesInPlace)
        {
            ElementWriter.WriteRows<T>(file.Stream, ((NumericArray<T>)matrix).Storage);
        }
        else
        {
            _stack!.Write(matrix, isFortran: false, scratchFolder: null, entries => file.Stream.Write(MemoryMarshal.AsBytes(entries)));
        }
    }

    private void WriteReal<T>(CommandRun run, OutputFolder output, IStoredMatrix<T>[] parts)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var pictures = new PartsAsPictures<T>(parts, _source);
        PictureScale scale = _format == OutputFormat.Png ? pictures.ChooseScale(run) : default;
        if (IsPictureSeries)
        {
            pictures.WriteSeries(run, output, Names, scale);
            return;
        }

        WriteBoth(run, output, _format switch
        {
            OutputFormat.Png => (file, part) => pictures.WritePng(file.Stream, part, scale),
            OutputFormat.Tiff => (file, part) => pictures.WriteTiff(file.Stream, part),
            _ => (file, part) => WriteText(file.Stream, parts[part]),
        });
    }
}
