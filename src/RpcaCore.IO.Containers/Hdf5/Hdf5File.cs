using PureHDF;
using PureHDF.VOL.Native;
using RpcaCore.IO.Arrays;

namespace RpcaCore.IO.Containers.Hdf5;

/// <summary>Finds the dataset to read in an HDF5 file.</summary>
internal static class Hdf5File
{
    // Links can form a loop, and a file may hold millions of objects. Either way the user has to name the dataset.
    private const int MostObjectsListed = 2000, DeepestGroup = 16;

    /// <summary>The array's header, and a stream at its first value.</summary>
    public static (ArrayHeader Header, Stream Data) Open(Stream file, string name, string? wanted, bool keepsAxes, string? scratchFolder)
    {
        bool isMatlab = ResumedStream.StartOf(file, 6).AsSpan().SequenceEqual("MATLAB"u8);
        var guard = new GuardedStream(file, name);
        return guard.Run(() =>
        {
            NativeFile root = guard.Open();
            string? path = wanted?.Trim('/');
            List<(string Path, IH5Object Found)> objects = path is { Length: > 0 } && Find(root, path) is { } found
                ? [(path, found)]
                : List(root, isMatlab, name);
            (path, IH5Object chosen) = objects[ArrayChoice.Pick(name, objects.ConvertAll(each => Describe(each, isMatlab)), path)];
            var dataset = (NativeDataset)chosen;
            ArrayHeader header = HeaderOf(dataset, isMatlab) with { Variable = path };
            RequirePlausibleSize(dataset, header, name);
            (int[] axes, int[] shape, int frameAxis) = isMatlab || keepsAxes
                ? ([.. Enumerable.Range(0, header.Shape.Length)], header.Shape, -1)
                : StackAxes.Of(dataset, header.Shape, Surroundings(root, path));
            var values = new Hdf5Values(new(dataset), axes, header.EntryBytes, guard, scratchFolder);
            header = header with
            {
                Shape = shape,
                Stored = frameAxis < 0 ? null : (header.Shape, frameAxis),
                HasChunksAcrossRows = !values.AreBoxesInOrder,
            };
            bool isNetCdf = root.AttributeExists("_NCProperties") || dataset.AttributeExists("_Netcdf4Coordinates");
            return header.IsComplex || isMatlab ? (header, values) : Unpacked(header, values, new(dataset, header, isNetCdf), name);
        });
    }

    private static (ArrayHeader, Stream) Unpacked(ArrayHeader header, Stream entries, Packing packing, string name)
    {
        header = header with { Type = packing.StoredType, StoredType = packing.StoredType };
        return packing.ChangesValues
            ? (header with { Type = packing.Type, StoredType = packing.Type, IsBigEndian = false },
                new PackedValues(new(header, entries, name), packing))
            : (header, entries);
    }

    /// <summary>What lies in the dataset's group and in those above it, which is where NetCDF keeps its dimensions.</summary>
    private static IEnumerable<IH5Object> Surroundings(NativeFile root, string path) => $"/{path}".Index()
        .Where(letter => letter.Item == '/').Select(letter => Find(root, path[..letter.Index])).OfType<IH5Group>()
        .SelectMany(group => group.Children().Take(MostObjectsListed)).OfType<IH5Dataset>();

    private static IH5Object? Find(NativeFile root, string path)
    {
        IH5Object? found = root;
        foreach (string step in path.Split('/', StringSplitOptions.RemoveEmptyEntries))
        {
            found = found is IH5Group group && group.LinkExists(step) ? group.Get(step) : null;
        }

        return found;
    }

    /// <summary>The datasets that could be meant. MATLAB's bookkeeping and NetCDF's coordinates are not among them.</summary>
    private static List<(string, IH5Object)> List(NativeFile root, bool isMatlab, string name)
    {
        List<(string, IH5Object)> objects = [];
        HashSet<ulong> seen = [];
        Queue<(string Path, IH5Group Group, int Depth)> groups = new([("", root, 0)]);
        while (groups.TryDequeue(out (string Path, IH5Group Group, int Depth) parent))
        {
            foreach (IH5Object child in parent.Group.Children())
            {
                if (seen.Count >= MostObjectsListed)
                {
                    throw new DataFormatException(
                        name, null, $"the file holds too many objects to search; name one with {ArrayChoice.Parameter}.");
                }

                if (child is IH5UnresolvedLink || (isMatlab && child.Name.StartsWith('#')) || !seen.Add(Internals.AddressOf(child)))
                {
                    continue;
                }

                if (child is IH5Group group && !child.AttributeExists("MATLAB_sparse") && parent.Depth < DeepestGroup)
                {
                    groups.Enqueue(($"{parent.Path}{child.Name}/", group, parent.Depth + 1));
                }
                else if (child is IH5Group || (child is IH5Dataset && child.Text("CLASS") != "DIMENSION_SCALE"))
                {
                    objects.Add((parent.Path + child.Name, child));
                }
            }
        }

        return objects;
    }

    private static ArrayChoice Describe((string Path, IH5Object Found) each, bool isMatlab)
    {
        if (each.Found is not NativeDataset dataset)
        {
            return new(each.Path, [], each.Found switch
            {
                IH5UnresolvedLink => "is a link that leads nowhere.",
                _ when each.Found.AttributeExists("MATLAB_sparse") => MatCodes.SparseAdvice(each.Path),
                _ => $"is a group or a struct; name an array inside it, as {each.Path}/NAME.",
            });
        }

        ulong[] sides = dataset.Space.Dimensions;
        string? obstacle =
            dataset.Space.Type == H5DataspaceType.Null || dataset.AttributeExists("MATLAB_empty") ? "is empty."
            : sides.Length > ArrayHeader.MostDimensions || sides.Any(side => side > int.MaxValue)
                ? $"is too large: a dimension must be 0 to {int.MaxValue}."
            : isMatlab && !IsMatlabNumber(dataset.Text("MATLAB_class")) ? MatCodes.NotNumbersAdvice
            : Hdf5Types.Of(dataset.Type) is null ? $"{Hdf5Types.Describe(dataset.Type)}; save its numbers as a plain array."
            : dataset.Layout.Class == H5DataLayoutClass.VirtualStorage || Internals.HasExternalStorage(dataset)
                ? "keeps its values in other files; copy them into this one with h5repack -l CONTI."
            : Hdf5Filters.Obstacle(dataset);
        return new(each.Path, ShapeOf(dataset, isMatlab), obstacle);
    }

    private static bool IsMatlabNumber(string? name) => name is null or "double" or "single" or "logical"
        or "int8" or "uint8" or "int16" or "uint16" or "int32" or "uint32" or "int64" or "uint64";

    /// <summary>HDF5 is row-major, so MATLAB writes its dimensions in reverse.</summary>
    private static int[] ShapeOf(NativeDataset dataset, bool isMatlab)
    {
        IEnumerable<int> sides = dataset.Space.Dimensions.Select(int.CreateSaturating);
        return [.. isMatlab ? sides.Reverse() : sides];
    }

    private static ArrayHeader HeaderOf(NativeDataset dataset, bool isMatlab)
    {
        ArrayHeader entry = Hdf5Types.Of(dataset.Type)!;
        bool isLogical = isMatlab && entry.Type == ElementType.U8 && dataset.Text("MATLAB_class") == "logical";
        return entry with
        {
            Shape = ShapeOf(dataset, isMatlab),
            Type = isLogical ? ElementType.Logical : entry.Type,
            IsColumnMajor = isMatlab,
            IsMatlab = isMatlab,
        };
    }

    private static void RequirePlausibleSize(NativeDataset dataset, ArrayHeader header, string name)
    {
        (double bytes, long length) = (header.Count * header.EntryBytes, Internals.FileLengthOf(dataset));
        if (dataset.Layout.Class != H5DataLayoutClass.Chunked)
        {
            // An array that was never written takes no room.
            bool isUnwritten = Internals.LayoutOf(dataset) is { Address: Hdf5Bytes.Nowhere, Compact: null };
            InputFile.RequireLength(
                name, isUnwritten ? SizeLimits.MostUnpacked(length) : length, bytes, $"a {ArrayHeader.Describe(header.Shape)} array");
            return;
        }

        double chunkBytes = dataset.Layout.Chunks.Aggregate((double)header.EntryBytes, (product, side) => product * side);
        if (chunkBytes == 0 || dataset.Layout.Chunks.Length != header.Shape.Length)
        {
            throw new InvalidDataException("The chunks do not suit the dataset.");
        }

        if (Math.Max(bytes, chunkBytes) > SizeLimits.MostUnpacked(length))
        {
            throw SizeLimits.UnpacksTooFar(name);
        }

        if (chunkBytes > Hdf5Storage.MostChunkBytes)
        {
            throw new DataFormatException(name, null,
                $"a chunk holds {SizeLimits.Describe(chunkBytes)}, and the most is {SizeLimits.Describe(Hdf5Storage.MostChunkBytes)}; "
                + "make smaller ones with h5repack -l CHUNK=...");
        }

        // The packed bytes, the unpacked ones, their unshuffled copy and the box that they go into.
        SizeLimits.RequireMemory(name, 4 * chunkBytes, "unpacking a chunk");
    }
}
