using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using PureHDF;
using PureHDF.VOL.Native;
using static System.Diagnostics.CodeAnalysis.DynamicallyAccessedMemberTypes;
using static RpcaCore.IO.Containers.Hidden;

namespace RpcaCore.IO.Containers.Hdf5;

/// <summary>
/// What PureHDF parses but does not show, and without which a dataset could be misread: byte order, bit fields, filters and storage.
/// Its version is pinned, and the tests of each format use every member here.
/// </summary>
internal static class Internals
{
    private const string Library = "PureHDF", Native = "PureHDF.VOL.Native.", Driver = "PureHDF.VFD.H5DriverBase, PureHDF";

    /// <summary>Null for VAX order, which is neither.</summary>
    [DynamicDependency(PublicProperties, Native + "FixedPointBitFieldDescription", Library)]
    [DynamicDependency(PublicProperties, Native + "FloatingPointBitFieldDescription", Library)]
    public static bool? IsBigEndian(IH5DataType type) => Number(MessageOf(type), "BitField", "ByteOrder") switch
    {
        0 => false,
        1 => true,
        _ => null,
    };

    /// <summary>Where a number's bits start, how many they are, and how many of them are a float's exponent.</summary>
    [DynamicDependency(PublicProperties, Native + "FixedPointPropertyDescription", Library)]
    [DynamicDependency(PublicProperties, Native + "FloatingPointPropertyDescription", Library)]
    public static (long Offset, long Precision, long Exponent) BitsOf(IH5DataType type)
    {
        object bits = ((IList)Get(MessageOf(type), "Properties")!)[0]!;
        return (Number(bits, "BitOffset"), Number(bits, "BitPrecision"),
            type.Class == H5DataTypeClass.FloatingPoint ? Number(bits, "ExponentSize") : 0);
    }

    [DynamicDependency(NonPublicProperties, typeof(NativeAttribute))]
    [DynamicDependency(PublicProperties, Native + "AttributeMessage", Library)]
    public static Memory<byte> BytesOf(IH5Attribute attribute) => (Memory<byte>)Get(attribute, "Message", "InputData")!;

    /// <summary>The filters that a chunk went through when it was written, in that order.</summary>
    [DynamicDependency(NonPublicProperties, typeof(NativeDataset))]
    [DynamicDependency(PublicProperties, Native + "FilterPipelineMessage", Library)]
    [DynamicDependency(PublicProperties, Native + "FilterDescription", Library)]
    public static (int Id, uint[] Parameters)[] FiltersOf(NativeDataset dataset) =>
        Get(dataset, "InternalFilterPipeline", "FilterDescriptions") is IList filters
            ? [.. filters.Cast<object>().Select(filter => ((int)Number(filter, "Identifier"), (uint[])Get(filter, "ClientData")!))]
            : [];

    [DynamicDependency(PublicProperties, Native + "DataLayoutMessage12", Library)]
    [DynamicDependency(PublicProperties, Native + "DataLayoutMessage3", Library)]
    [DynamicDependency(PublicProperties, Native + "CompactStoragePropertyDescription", Library)]
    [DynamicDependency(PublicProperties, Native + "ChunkedStoragePropertyDescription4", Library)]
    [DynamicDependency(PublicProperties, Native + "SingleChunkIndexingInformation", Library)]
    public static DataLayout LayoutOf(NativeDataset dataset)
    {
        object message = Get(dataset, "InternalDataLayout")!;
        bool isOld = message.GetType().Name == "DataLayoutMessage12";
        object storage = isOld ? message : Get(message, "Properties")!;
        var layout = new DataLayout(new Hdf5Bytes(dataset).Address(BitConverter.GetBytes((ulong)Get(storage, "Address")!)));
        if (storage.GetType().Name != "ChunkedStoragePropertyDescription4")
        {
            return dataset.Layout.Class == H5DataLayoutClass.Compact
                ? layout with { Compact = (byte[])Get(storage, isOld ? "CompactData" : "Data")! }
                : layout with { Index = ChunkIndexKind.BTree1 };
        }

        object index = Get(storage, "IndexingInformation")!;
        ChunkIndexKind kind = Enum.Parse<ChunkIndexKind>(index.GetType().Name.Replace("IndexingInformation", "", StringComparison.Ordinal));
        layout = layout with { Index = kind, HasRawEdges = Number(storage, "Flags") % 2 == 1 };
        return kind == ChunkIndexKind.SingleChunk
            ? layout with { SingleLength = Number(index, "FilteredChunkSize"), SingleSkippedFilters = (uint)Number(index, "ChunkFilters") }
            : layout;
    }

    public static bool HasExternalStorage(NativeDataset dataset) => Get(dataset, "InternalExternalFileList") is not null;

    /// <summary>Tells objects apart, however many links lead to each.</summary>
    [DynamicDependency(NonPublicProperties, typeof(NativeObject))]
    [DynamicDependency(PublicProperties, Native + "NativeNamedReference", Library)]
    public static ulong AddressOf(IH5Object found) => (ulong)Get(found, "Reference", "Value")!;

    /// <summary>What reads the file that holds an object.</summary>
    [DynamicDependency(PublicProperties, Native + "NativeReadContext", Library)]
    public static object DriverOf(IH5Object owner) => Get(owner, "Context", "Driver")!;

    [DynamicDependency(PublicProperties, "PureHDF.VFD.H5StreamDriver", Library)]
    [DynamicDependency(PublicProperties, "PureHDF.VFD.H5FileHandleDriver", Library)]
    public static long FileLengthOf(IH5Object owner) => Number(DriverOf(owner), "Length");

    /// <summary>The bytes of an address and of a length in the file that holds an object.</summary>
    [DynamicDependency(PublicProperties, Native + "Superblock", Library)]
    public static (int Address, int Length) WidthsOf(IH5Object owner) =>
        ((int)Number(owner, "Context", "Superblock", "OffsetsSize"), (int)Number(owner, "Context", "Superblock", "LengthsSize"));

    public static void Read(object driver, long address, Span<byte> bytes)
    {
        SeekRelativeToBaseAddress(driver, address);
        ReadDataset(driver, bytes);
    }

    [UnsafeAccessor(UnsafeAccessorKind.Method)]
    private static extern void SeekRelativeToBaseAddress([UnsafeAccessorType(Driver)] object driver, long offset);

    [UnsafeAccessor(UnsafeAccessorKind.Method)]
    private static extern void ReadDataset([UnsafeAccessorType(Driver)] object driver, Span<byte> buffer);

    [DynamicDependency(PublicProperties, Native + "DatatypeMessage", Library)]
    [DynamicDependency(NonPublicFields, Native + "NativeDataType", Library)]
    private static object MessageOf(IH5DataType type) => Get(type, "_dataType")!;
}
