using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>
/// The QR of one band of rows. The first rows, the head, are reduced to a triangle, which then absorbs the others a panel at a time
/// while each is in the cache, and at last the triangles of other bands. The reflections are kept on a stack if Q is wanted.
/// </summary>
internal sealed class QrBand<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int PanelRows = 256;

    private readonly Block<T> _head;
    private readonly Block<T> _panel;
    private readonly Block<T> _scratch;
    private readonly Block<T> _image;
    private readonly Block<T> _reflectors;
    private bool _keepsQ;
    private int _headRows;
    private int _columns;
    private int _depth;
    private int _undone;

    public QrBand(int rows, int columns, int merges, bool keepsQ, Arena arena)
    {
        int headRows = Math.Min(rows, Math.Max(columns, PanelRows)), panels = (rows - headRows + PanelRows - 1) / PanelRows;
        _head = arena.Reserve<T>(headRows, columns);
        _panel = arena.Reserve<T>(Math.Min(rows - headRows, PanelRows), columns);
        _scratch = arena.Reserve<T>(2 * Width, columns);
        _image = arena.Reserve<T>(keepsQ ? headRows : 0, columns);

        // The head and each merge get storage for strips as tall as the head; a panel needs less.
        int strips = (columns + Width - 1) / Width;
        int tall = BlockReflector<T>.StorageRows(Width, Width + headRows), low = BlockReflector<T>.StorageRows(Width, Width + PanelRows);
        _reflectors = arena.Reserve<T>(keepsQ ? checked(strips * ((tall * (1 + merges)) + (low * panels))) : tall, Width);
    }

    /// <summary>R, with zeros below its diagonal.</summary>
    public Block<T> Triangle => _head.Corner(_columns, _columns);

    private static int Width => BlockReflector<T>.Width;

    private enum Rows
    {
        Head,
        Panel,
        Triangle,
    }

    /// <summary>Reduces factor x rows, of which there are at least as many as columns.</summary>
    public void Factor(ReadOnlyMatrixView<T> rows, T factor, bool keepQ, Scheduler scheduler)
    {
        (_headRows, _columns, _depth, _keepsQ) = (Math.Min(rows.Rows, _head.Rows), rows.Columns, 0, keepQ);
        Block<T> head = _head.Corner(_headRows, _columns);
        BlockOps.Load(rows.Slice(0, 0, _headRows, _columns), factor, head);
        Absorb(head, Rows.Head, scheduler);
        for (int row = Width; row < _columns; row++)
        {
            head.Row(row)[..(row / Width * Width)].Clear();
        }

        for (int first = _headRows; first < rows.Rows; first += PanelRows)
        {
            Block<T> panel = _panel.Corner(Math.Min(PanelRows, rows.Rows - first), _columns);
            BlockOps.Load(rows.Slice(first, 0, panel.Rows, _columns), factor, panel);
            Absorb(panel, Rows.Panel, scheduler);
        }
    }

    public void Merge(QrBand<T> other, Scheduler scheduler) => Absorb(other.Triangle, Rows.Triangle, scheduler);

    /// <summary>Starts a product with Q. Returns the rows, all zero, in which to put its other factor.</summary>
    public Block<T> BeginProduct(int columns)
    {
        _undone = _depth;
        _image.Corner(_headRows, columns).Clear();
        return _image.Corner(_columns, columns);
    }

    /// <summary>Undoes the last merge not yet undone, which gives the other band its share of the product.</summary>
    public void Split(QrBand<T> other, int columns, Scheduler scheduler) => Undo(other.BeginProduct(columns), Rows.Triangle, scheduler);

    /// <summary>Undoes the panels and the head, and writes this band's rows of the product.</summary>
    public void FinishProduct(MatrixView<T> product, Scheduler scheduler)
    {
        int columns = product.Columns;
        for (int end = product.Rows; end > _headRows;)
        {
            Block<T> panel = _panel.Corner(((end - _headRows - 1) % PanelRows) + 1, columns);
            panel.Clear();
            Undo(panel, Rows.Panel, scheduler);
            end -= panel.Rows;
            Packing.Copy(panel.View, product.Slice(end, 0, panel.Rows, columns));
        }

        Block<T> head = _image.Corner(_headRows, columns);
        Undo(head, Rows.Head, scheduler);
        Packing.Copy(head.View, product.Slice(0, 0, _headRows, columns));
    }

    /// <summary>The rows on which the reflections of one strip act.</summary>
    private static (Block<T> Top, Block<T> Body) RowsOf(Block<T> triangle, Block<T> rows, Rows kind, int first, int count) => kind switch
    {
        Rows.Head => (rows.Top(0), rows.Below(first)),
        Rows.Panel => (triangle.Band(first, count), rows),
        _ => (triangle.Band(first, count), rows.Top(first + count)),
    };

    private void Absorb(Block<T> rows, Rows kind, Scheduler scheduler)
    {
        for (int first = 0; first < _columns; first += Width)
        {
            int count = Math.Min(Width, _columns - first), rest = _columns - first - count;
            (Block<T> top, Block<T> body) = RowsOf(Triangle, rows, kind, first, count);
            int height = BlockReflector<T>.StorageRows(count, top.Rows + body.Rows);
            var reflector = new BlockReflector<T>(_reflectors.Band(_depth, height), count);
            _depth += _keepsQ ? height : 0;
            reflector.Find(top.Strip(first, count), body.Strip(first, count));
            if (rest > 0)
            {
                reflector.Apply(top.Strip(first + count, rest), body.Strip(first + count, rest), undo: false, _scratch, scheduler);
            }
        }
    }

    private void Undo(Block<T> rows, Rows kind, Scheduler scheduler)
    {
        for (int first = (_columns - 1) / Width * Width; first >= 0; first -= Width)
        {
            int count = Math.Min(Width, _columns - first);
            (Block<T> top, Block<T> body) = RowsOf(_image.Corner(_columns, rows.Columns), rows, kind, first, count);
            int height = BlockReflector<T>.StorageRows(count, top.Rows + body.Rows);
            _undone -= height;
            new BlockReflector<T>(_reflectors.Band(_undone, height), count).Apply(top, body, undo: true, _scratch, scheduler);
        }
    }
}
