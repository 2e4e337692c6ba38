using RpcaCore.IO.Arrays;
using RpcaCore.IO.Containers.Hdf5;

namespace RpcaCore.IO.Containers;

/// <summary>Opens arrays in HDF5, NetCDF-4 and MAT 7.3 files, beside those that <see cref="ArrayReader.Open"/> knows.</summary>
public static class ArrayContainers
{
    /// <summary>Opens a file, known by its content and gzipped or not, and reads its header.</summary>
    /// <param name="path">The file.</param>
    /// <param name="variable">
    /// The name of the array to read, such as <c>frames</c> or <c>run1/camera/frames</c>. It may be left out where only one could be meant.
    /// </param>
    /// <exception cref="DataFormatException">The file is damaged, or holds no such array.</exception>
    public static ArrayReader Open(string path, string? variable = null) => Open(path, variable, frameAxis: null, scratchFolder: null);

    /// <inheritdoc cref="ArrayReader.OpenStack"/>
    /// <remarks>The axes are those of the file: none is moved for being time, or dropped for its length of 1.</remarks>
    public static ArrayReader OpenStack(string path, Index frameAxis, string? variable = null) =>
        Open(path, variable, frameAxis, scratchFolder: null);

    /// <summary>Opens an array with the axes of its file, whatever they are.</summary>
    internal static ArrayReader OpenAsStored(string path, string? variable, string? scratchFolder) => new(
        Gzip.OpenSeekable(path, scratchFolder), path, variable, frameAxis: null,
        (file, _, _) => Hdf5File.Open(file, path, variable, keepsAxes: true, scratchFolder));

    internal static ArrayReader Open(string path, string? variable, Index? frameAxis, string? scratchFolder) =>
        Open(Gzip.OpenSeekable(path, scratchFolder), path, variable, scratchFolder, frameAxis);

    internal static ArrayReader Open(Stream file, string name, string? variable, string? scratchFolder, Index? frameAxis = null) =>
        new(file, name, variable, frameAxis, (_, _, _) => Hdf5File.Open(file, name, variable, frameAxis is not null, scratchFolder))
        {
            ScratchFolder = scratchFolder,
        };
}
