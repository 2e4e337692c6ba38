using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using Parquet;
using Parquet.Meta;
using Parquet.Schema;
using Physical = Parquet.Meta.Type;
using Type = System.Type;

namespace RpcaCore.IO.Containers.Tables;

/// <summary>
/// A flat column. The library is asked only for bare numbers and bytes, which it decodes in every encoding, and what they stand for is
/// worked out here.
/// </summary>
internal sealed class ParquetColumn
{
    private readonly SchemaElement _element;
    private readonly Meaning? _meaning;

    /// <summary>Takes the logical type out of the file's schema, so that the library does not see it.</summary>
    /// <param name="element">The column in the schema.</param>
    /// <param name="chunks">Its part of each row group.</param>
    /// <param name="ticksInCount">The unit of a duration, which only Arrow's schema tells from an integer.</param>
    public ParquetColumn(SchemaElement element, ColumnChunk[] chunks, double? ticksInCount)
    {
        (_element, Chunks) = (element, chunks);
        _meaning = ticksInCount is { } ticks && element.Type == Physical.INT64 ? Spans(ticks) : MeaningOf(element);
        (element.LogicalType, element.ConvertedType) = (null, null);
    }

    public string Name => _element.Name;

    public ColumnChunk[] Chunks { get; }

    /// <summary>The type that results give to the column's labels; null for text.</summary>
    public Type? LabelType => _meaning?.Type;

    public bool IsOptional => _element.RepetitionType != FieldRepetitionType.REQUIRED;

    public bool HoldsBytes => _element.Type is Physical.BYTE_ARRAY or Physical.FIXED_LEN_BYTE_ARRAY;

    /// <summary>The library cannot decode truth values that are stored in runs, but those would only have been labels.</summary>
    public bool IsLeftOut => _meaning is null
        || (_element.Type == Physical.BOOLEAN && Chunks.Any(chunk => !chunk.MetaData!.Encodings.Contains(Encoding.PLAIN)));

    /// <summary>What the column uses that cannot be read; null if nothing.</summary>
    public string? Obstacle => Chunks.Select(chunk => chunk switch
    {
        { CryptoMetadata: not null } => "encryption",
        { FilePath: [_, ..] } => "pages in another file",
        { MetaData.Codec: CompressionCodec.LZO } => "LZO compression",
        _ when HoldsBytes && chunk.MetaData!.Encodings.Contains(Encoding.BYTE_STREAM_SPLIT) => "BYTE_STREAM_SPLIT for halves or decimals",
        _ => chunk.MetaData!.Encodings.Where(encoding => !Enum.IsDefined(encoding)).Select(rare => $"the encoding {rare}").FirstOrDefault(),
    }).FirstOrDefault(obstacle => obstacle is not null);

    /// <summary>A function from a row of the group to its cell.</summary>
    public Func<int, object?> Read(ParquetRowGroupReader group, DataField field, CancellationToken cancellation)
    {
        // Each type is named, since Native AOT makes no code at run time.
        return _element.Type switch
        {
            Physical.BOOLEAN => Cells<bool>(),
            Physical.INT32 => Cells<int>(),
            Physical.INT64 => Cells<long>(),
            Physical.INT96 => Cells<DateTime>(),
            Physical.FLOAT => Cells<float>(),
            Physical.DOUBLE => Cells<double>(),
            _ => Cells<ReadOnlyMemory<byte>>(),
        };

        Func<int, object?> Cells<T>()
            where T : struct
        {
            (T[] values, int[] places) = Stored<T>(group, field, cancellation);
            return row => places[row] < 0 ? null : _meaning!.Of(values[places[row]]);
        }
    }

    /// <summary>The values that are not null, and for each row the place of its value or -1.</summary>
    public static (T[] Values, int[] Places) Stored<T>(ParquetRowGroupReader group, DataField field, CancellationToken cancellation)
        where T : struct
    {
        (var values, int[] places) = (new T[checked((int)group.RowCount)], new int[group.RowCount]);
        Faults.Await(() => group.ReadRawAsync<T>(field, values, places, null, cancellation).AsTask());
        for (int row = 0, next = 0; row < places.Length; row++)
        {
            places[row] = places[row] < field.MaxDefinitionLevel ? -1 : next++;
        }

        return (values, places);
    }

    /// <summary>Null for bytes that are neither text nor a number. Older files have only the converted type.</summary>
    private static Meaning? MeaningOf(SchemaElement element) => (element.LogicalType, element.ConvertedType, element.Type) switch
    {
        ({ TIMESTAMP: { } stamp }, _, _) => Instants(TicksIn(stamp.Unit), stamp.IsAdjustedToUTC),
        (_, ConvertedType.TIMESTAMP_MILLIS, _) => Instants(TimeSpan.TicksPerMillisecond, isInUtc: true),
        (_, ConvertedType.TIMESTAMP_MICROS, _) => Instants(TimeSpan.TicksPerMicrosecond, isInUtc: true),
        ({ TIME: { } time }, _, _) => Spans(TicksIn(time.Unit)),
        (_, ConvertedType.TIME_MILLIS, _) => Spans(TimeSpan.TicksPerMillisecond),
        (_, ConvertedType.TIME_MICROS, _) => Spans(TimeSpan.TicksPerMicrosecond),
        ({ DATE: not null }, _, _) or (_, ConvertedType.DATE, _) =>
            new(typeof(DateOnly), days => DateOnly.FromDateTime(DateTime.UnixEpoch).AddDays((int)days)),
        ({ DECIMAL: { } number }, _, _) => Decimals(number.Precision, number.Scale),
        (_, ConvertedType.DECIMAL, _) => Decimals(element.Precision ?? int.MaxValue, element.Scale ?? 0),
        ({ INTEGER.IsSigned: false }, _, _) or (_, >= ConvertedType.UINT_8 and <= ConvertedType.UINT_64, _) =>
            new(typeof(long), whole => whole is int narrow ? (uint)narrow : (ulong)(long)whole),
        ({ FLOAT16: not null }, _, _) => new(typeof(double), bytes => (double)BinaryPrimitives.ReadHalfLittleEndian(Bytes(bytes))),
        ({ UUID: not null }, _, _) => new(null, bytes => new Guid(Bytes(bytes), bigEndian: true)),
        ({ STRING: not null } or { ENUM: not null }, _, _) or (_, ConvertedType.UTF8 or ConvertedType.ENUM, _) =>
            new(null, bytes => System.Text.Encoding.UTF8.GetString(Bytes(bytes))),
        (_, _, Physical.BOOLEAN) => new(typeof(bool), truth => truth),
        (_, _, Physical.INT32 or Physical.INT64) => new(typeof(long), whole => whole),
        (_, _, Physical.INT96) => new(typeof(DateTime), time => time),
        (_, _, Physical.FLOAT or Physical.DOUBLE) => new(typeof(double), number => number),
        _ => null,
    };

    private static ReadOnlySpan<byte> Bytes(object stored) => ((ReadOnlyMemory<byte>)stored).Span;

    private static long Whole(object stored) => stored as int? ?? (long)stored;

    private static double TicksIn(TimeUnit unit) => unit.NANOS is not null ? 1.0 / TimeSpan.NanosecondsPerTick
        : unit.MICROS is not null ? TimeSpan.TicksPerMicrosecond
        : TimeSpan.TicksPerMillisecond;

    private static long Ticks(object count, double ticksInCount) =>
        ticksInCount < 1 ? Whole(count) / TimeSpan.NanosecondsPerTick : checked(Whole(count) * (long)ticksInCount);

    private static Meaning Spans(double ticksInCount) => new(null, count => new TimeSpan(Ticks(count, ticksInCount)));

    private static Meaning Instants(double ticksInCount, bool isInUtc) => isInUtc
        ? new(typeof(DateTimeOffset), count => DateTimeOffset.UnixEpoch.AddTicks(Ticks(count, ticksInCount)))
        : new(typeof(DateTime), count => DateTime.UnixEpoch.AddTicks(Ticks(count, ticksInCount)));

    /// <summary>A decimal is a whole number and the place of its point. An identifier of up to 28 digits keeps them all.</summary>
    private static Meaning Decimals(int precision, int scale) => new(typeof(double), stored =>
    {
        const int MostDigits = 28, MostBytes = 64;
        BigInteger digits = stored is int or long ? Whole(stored)
            : Bytes(stored).Length <= MostBytes ? new BigInteger(Bytes(stored), isBigEndian: true)
            : throw new OverflowException();
        string text = string.Create(CultureInfo.InvariantCulture, $"{digits}E{-scale}");
        return precision <= MostDigits || (scale == 0 && BigInteger.Abs(digits) <= (BigInteger)decimal.MaxValue)
            ? decimal.Parse(text, NumberStyles.Float, CultureInfo.InvariantCulture)
            : (object)double.Parse(text, CultureInfo.InvariantCulture);
    });

    /// <summary>What a stored value stands for, and the type of that.</summary>
    private sealed record Meaning(Type? Type, Func<object, object> Of);
}
