using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace RpcaCore.IO;

/// <summary>What .NET's file classes do not offer. The numbers here are the same on Linux and macOS unless both are given.</summary>
internal static partial class SystemCalls
{
    private const int Interrupted = 4, DeviceGone = 5, Exists = 17, BrokenPipe = 32;
    private const int WindowsBrokenPipe = 109, WindowsPipeClosing = 232, WindowsPipeNotConnected = 233, WindowsStandardOutput = -11;
    private const int WindowsSharingViolation = unchecked((int)0x80070020);
    private const int KindBits = 0xF000, RegularFile = 0x8000, Folder = 0x4000;

    private static int WouldBlock => OperatingSystem.IsLinux() ? 11 : 35;

    /// <summary>Whether the path leads to a pipe, a socket or a device.</summary>
    public static bool IsSpecialFile(string path) => OperatingSystem.IsWindows()
        ? Path.GetFullPath(path).StartsWith(@"\\.\", StringComparison.Ordinal)
        : Stat(path, out FileStatus status) == 0 && (status.Mode & KindBits) is not (RegularFile or Folder);

    /// <summary>Gives a new file the mode of the one that it will replace, and its owner where this process may.</summary>
    public static void CopyPermissions(string from, SafeFileHandle to)
    {
        if (!OperatingSystem.IsWindows() && Stat(from, out FileStatus status) == 0 && (status.Mode & KindBits) == RegularFile)
        {
            _ = ChangeOwner((int)to.DangerousGetHandle(), status.Owner, status.Group);
            if (File.GetUnixFileMode(from) is var mode && mode != File.GetUnixFileMode(to))
            {
                File.SetUnixFileMode(to, mode);
            }
        }
    }

    /// <summary>Waits until a folder's entries are on the disk. Some file systems cannot, and nothing more can be done on those.</summary>
    public static void SyncFolder(string folder)
    {
        if (!OperatingSystem.IsWindows() && Open(folder, flags: 0) is >= 0 and var descriptor)
        {
            using var handle = new SafeFileHandle(descriptor, ownsHandle: true);
            _ = Sync(descriptor);
        }
    }

    /// <summary>
    /// Throws if bytes that were written cannot be stored. A network disk reports that it is full only when a file is closed or
    /// synchronised, and the runtime's own close conceals that.
    /// </summary>
    /// <param name="file">The file, which stays open.</param>
    /// <param name="durable">Whether also to wait until the bytes are on the disk.</param>
    public static void RequireStored(SafeFileHandle file, bool durable)
    {
        const int NotPossible = 22;
        if (OperatingSystem.IsWindows())
        {
            if (durable)
            {
                RandomAccess.FlushToDisk(file);
            }

            return;
        }

        (nint descriptor, int notSupported) = (file.DangerousGetHandle(), OperatingSystem.IsLinux() ? 95 : 45);
        if ((durable && Sync(descriptor) != 0 && Marshal.GetLastPInvokeError() is var error and not NotPossible && error != notSupported)
            || (Duplicate(descriptor) is >= 0 and var copy && Close(copy) != 0))
        {
            throw new IOException(Marshal.GetLastPInvokeErrorMessage());
        }
    }

    /// <summary>Makes a folder unless the name is taken. Of several processes that try at once, one succeeds.</summary>
    public static bool TryCreateFolder(string path)
    {
        const int AllPermissions = 0x1FF, WindowsExists = 183;
        bool isMade = OperatingSystem.IsWindows() ? CreateDirectory(path, 0) : MakeFolder(path, AllPermissions) == 0;
        int error = Marshal.GetLastPInvokeError();
        return isMade || (error == (OperatingSystem.IsWindows() ? WindowsExists : Exists) ? false : throw Failure(path, error));
    }

    /// <summary>The size of the disk that holds a folder, and what this user may still write to it. Some disks report no size.</summary>
    public static (long Total, long Free) DiskOf(string folder)
    {
        if (!OperatingSystem.IsWindows())
        {
            var disk = new DriveInfo(folder);
            return (disk.TotalSize, disk.AvailableFreeSpace);
        }

        // There DriveInfo knows only drive letters, and refuses a network share. A share's path must end with a separator.
        return GetDiskFreeSpace(Path.Join(folder, Path.EndsInDirectorySeparator(folder) ? "" : @"\"), out long free, out long total, out _)
            ? (total, free)
            : default;
    }

    /// <summary>The bytes of the machine's memory that can be had without paging; zero if the system does not say.</summary>
    public static long AvailableMemory()
    {
        var status = new MemoryStatus(MemoryStatus.Bytes, 0, 0, 0);
        return !OperatingSystem.IsWindows() ? 1024 * SystemFiles.Sum("/proc/meminfo", ["MemAvailable:"])
            : GlobalMemoryStatus(ref status) ? status.Available
            : 0;
    }

    /// <summary>Whether the error says that another process has the file open, in a way that excludes this one.</summary>
    public static bool IsLockedOut(IOException error) =>
        error.HResult == (OperatingSystem.IsWindows() ? WindowsSharingViolation : WouldBlock);

    /// <summary>Whether a file cannot be replaced because it is open. Only Windows minds that.</summary>
    public static bool IsHeldOpen(string path)
    {
        try
        {
            if (OperatingSystem.IsWindows())
            {
                File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.None).Dispose();
            }

            return false;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return error is IOException failure && IsLockedOut(failure);
        }
    }

    /// <summary>Writes all the bytes to standard output; false if its reader has gone, which the console's own stream conceals.</summary>
    public static bool TryWriteStandardOutput(ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            int written = OperatingSystem.IsWindows()
                ? (WriteFile(GetStdHandle(WindowsStandardOutput), bytes, bytes.Length, out int count, 0) ? count : -1)
                : (int)Write(1, bytes, bytes.Length);
            int error = Marshal.GetLastPInvokeError();
            if (written >= 0)
            {
                bytes = bytes[written..];
            }
            else if (IsReaderGone(error))
            {
                return false;
            }
            else if (!OperatingSystem.IsWindows() && (error == Interrupted || error == WouldBlock))
            {
                // A parent may hand down a pipe that does not block.
                Thread.Sleep(1);
            }
            else
            {
                throw Failure("standard output", error);
            }
        }

        return true;
    }

    // A terminal that has hung up, and a socket that was reset, count as a closed pipe.
    private static bool IsReaderGone(int error) => OperatingSystem.IsWindows()
        ? error is WindowsBrokenPipe or WindowsPipeClosing or WindowsPipeNotConnected
        : error is BrokenPipe or DeviceGone || error == (OperatingSystem.IsLinux() ? 104 : 54);

    private static IOException Failure(string name, int error) => new($"{name}: {Marshal.GetPInvokeErrorMessage(error)}.");

    // The C library's stat has another layout on each platform. The runtime's own wrapper has one for all.
    [LibraryImport("libSystem.Native", EntryPoint = "SystemNative_Stat", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Stat(string path, out FileStatus status);

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    // These wrappers retry after a signal, reach the medium on macOS, and keep the copy from a child process.
    [LibraryImport("libSystem.Native", EntryPoint = "SystemNative_FSync", SetLastError = true)]
    private static partial int Sync(nint descriptor);

    [LibraryImport("libSystem.Native", EntryPoint = "SystemNative_Dup")]
    private static partial nint Duplicate(nint descriptor);

    [LibraryImport("libSystem.Native", EntryPoint = "SystemNative_Close", SetLastError = true)]
    private static partial int Close(nint descriptor);

    [LibraryImport("libc", EntryPoint = "fchown")]
    private static partial int ChangeOwner(int descriptor, uint owner, uint group);

    [LibraryImport("libc", EntryPoint = "mkdir", StringMarshalling = StringMarshalling.Utf8, SetLastError = true)]
    private static partial int MakeFolder(string path, int mode);

    [LibraryImport("libc", EntryPoint = "write", SetLastError = true)]
    private static partial nint Write(int descriptor, ReadOnlySpan<byte> bytes, nint count);

    [LibraryImport("kernel32", EntryPoint = "CreateDirectoryW", StringMarshalling = StringMarshalling.Utf16, SetLastError = true)]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool CreateDirectory(string path, nint security);

    [LibraryImport("kernel32", EntryPoint = "GetDiskFreeSpaceExW", StringMarshalling = StringMarshalling.Utf16)]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool GetDiskFreeSpace(string folder, out long freeToUser, out long total, out long free);

    [LibraryImport("kernel32", EntryPoint = "GlobalMemoryStatusEx")]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool GlobalMemoryStatus(ref MemoryStatus status);

    [LibraryImport("kernel32")]
    private static partial nint GetStdHandle(int which);

    [LibraryImport("kernel32", SetLastError = true)]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool WriteFile(nint handle, ReadOnlySpan<byte> bytes, int count, out int written, nint overlapped);

    /// <summary>The first fields of the runtime's record, with ample room for the rest.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 256)]
    private readonly record struct FileStatus(int Flags, int Mode, uint Owner, uint Group);

    /// <summary>The first fields of Windows' MEMORYSTATUSEX.</summary>
    [StructLayout(LayoutKind.Sequential, Size = Bytes)]
    private readonly record struct MemoryStatus(int Length, int Load, long Total, long Available)
    {
        public const int Bytes = 64;
    }
}
