using PureHDF;
using RpcaCore.IO.Arrays;

namespace RpcaCore.IO.Containers.Hdf5;

/// <summary>
/// What a dataset's entries stand for under the attribute conventions of NetCDF and CF, which most earth science files follow: which are
/// gaps, and how the others are scaled.
/// </summary>
internal sealed class Packing
{
    private readonly double[] _gaps;
    private readonly double _scale, _offset;
    private readonly (double Least, double Most) _valid = Anything, _validUnpacked = Anything;

    /// <param name="dataset">A dataset of real numbers.</param>
    /// <param name="declared">The header of one entry.</param>
    /// <param name="isNetCdf">Whether the file is known to be NetCDF.</param>
    public Packing(IH5Dataset dataset, ArrayHeader declared, bool isNetCdf)
    {
        bool isUnsigned = string.Equals(dataset.Text("_Unsigned"), "true", StringComparison.OrdinalIgnoreCase);
        StoredType = isUnsigned ? WithoutSign(declared.Type) : declared.Type;
        var (scale, offset) = (dataset.Numbers("scale_factor"), dataset.Numbers("add_offset"));
        (_scale, _offset) = (scale?.Values[0] ?? 1, offset?.Values[0] ?? 0);
        bool isSingle = StoredType.FitsSingle() && (!IsScaled || (scale?.Type != ElementType.F64 && offset?.Type != ElementType.F64));
        Type = isSingle ? ElementType.F32 : ElementType.F64;

        // Old NetCDF files do not name themselves, but they have its default as their fill value.
        double? usual = StoredType == declared.Type ? DefaultFill(declared.Type) : null;
        bool hasUsual = usual is not null && (isNetCdf || (dataset.AttributeExists("DIMENSION_LIST")
            && dataset.FillValue.Value is { } fill && Attributes.NumbersIn(fill, declared) is [var stated] && stated == usual));
        double[] fills = dataset.Numbers("_FillValue")?.Values ?? (hasUsual ? [usual!.Value] : []);
        _gaps = [.. fills.Concat(dataset.Numbers("missing_value")?.Values ?? []).Where(gap => !double.IsNaN(gap)).Select(AsStored)];

        var range = dataset.Numbers("valid_range") is { Values.Length: 2 } pair ? pair : default((double[] Values, ElementType Type)?);
        var (least, most) = (range ?? dataset.Numbers("valid_min"), range ?? dataset.Numbers("valid_max"));
        (double Least, double Most) limits = (least?.Values[0] ?? Anything.Least, most?.Values[^1] ?? Anything.Most);

        // Limits are in the stored unit. Fractional ones for scaled whole numbers, as older files have, are in the unpacked unit.
        if (IsScaled && !IsFractional(StoredType) && (least ?? most) is { } either && IsFractional(either.Type))
        {
            double slack = Math.Abs(_scale) / 2;
            _validUnpacked = (limits.Least - slack, limits.Most + slack);
        }
        else if (AsStored(limits.Least) <= AsStored(limits.Most))
        {
            _valid = (AsStored(limits.Least), AsStored(limits.Most));
        }

        // A mark may be given in double precision for entries in single, and with a sign for entries that are read without.
        double AsStored(double mark) => StoredType == ElementType.F32 ? (float)mark
            : StoredType != declared.Type && mark < 0 && double.IsFinite(mark) ? mark + Math.Pow(256, StoredType.Size())
            : mark;
    }

    /// <summary>The type as which the entries are read.</summary>
    public ElementType StoredType { get; }

    /// <summary>The type of the values.</summary>
    public ElementType Type { get; }

    public bool ChangesValues => IsScaled || _gaps.Length > 0 || _valid != Anything;

    private static (double Least, double Most) Anything => (double.NegativeInfinity, double.PositiveInfinity);

    private bool IsScaled => _scale != 1 || _offset != 0;

    public double ValueOf(double entry)
    {
        double value = (entry * _scale) + _offset;
        bool isGap = entry < _valid.Least || entry > _valid.Most || value < _validUnpacked.Least || value > _validUnpacked.Most;
        return isGap || _gaps.Contains(entry) ? double.NaN : value;
    }

    private static bool IsFractional(ElementType type) => type is ElementType.F16 or ElementType.F32 or ElementType.F64;

    private static ElementType WithoutSign(ElementType type) => type switch
    {
        ElementType.I8 => ElementType.U8,
        ElementType.I16 => ElementType.U16,
        ElementType.I32 => ElementType.U32,
        ElementType.I64 => ElementType.U64,
        _ => type,
    };

    /// <summary>NetCDF's guide tells readers to assume none for bytes, which have too few values to spare one.</summary>
    private static double? DefaultFill(ElementType type) => type switch
    {
        ElementType.I16 => -short.MaxValue,
        ElementType.U16 => ushort.MaxValue,
        ElementType.I32 => -int.MaxValue,
        ElementType.U32 => uint.MaxValue,
        ElementType.I64 => 1 - long.MaxValue,
        ElementType.U64 => ulong.MaxValue - 1,
        ElementType.F32 or ElementType.F64 => 9.969209968386869e36,
        _ => null,
    };
}
