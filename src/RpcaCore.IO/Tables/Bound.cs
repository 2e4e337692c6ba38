using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables;

/// <summary>What a cell such as <c>&lt;0.002</c> or <c>&gt;100</c> says of its entry.</summary>
internal readonly record struct Bound(int Row, int Column, double Lower, double Upper)
{
    /// <summary>Below a limit of detection there is only the way down to zero; a limit that is not above zero has no floor.</summary>
    public static Bound Of(int row, int column, double limit, Censoring side) => side == Censoring.Above
        ? new(row, column, limit, double.PositiveInfinity)
        : new(row, column, limit > 0 ? 0 : double.NegativeInfinity, limit);
}
