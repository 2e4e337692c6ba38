using RpcaCore.IO;

namespace RpcaCore.Cli.Common;

/// <summary>
/// The sole right, among runs, to write one file or subfolder. It is a lock on a hidden file beside it, so the system gives it up however
/// the process ends. Whoever holds it knows that the hidden files of that name are those of a run that was killed.
/// </summary>
internal sealed class Claim : IDisposable
{
    private readonly string _path;
    private readonly FileStream _lock;

    private Claim(string path, FileStream held) => (_path, _lock) = (path, held);

    /// <summary>Null if another run has it.</summary>
    /// <param name="path">The result, whose folder must exist.</param>
    public static Claim? TryTake(string path) =>
        TryLock(LockOf(path), FileMode.OpenOrCreate, FileOptions.DeleteOnClose) is { } held ? new(path, held) : null;

    /// <summary>Whether a run has it now. Asking makes no file.</summary>
    public static bool IsHeld(string path)
    {
        if (!File.Exists(LockOf(path)))
        {
            return false;
        }

        using Claim? claim = TryTake(path);
        return claim is null;
    }

    /// <summary>Removes what a killed run had begun of this result.</summary>
    public void RemoveLeftovers()
    {
        // On a file system without locks, the run that began them may be alive.
        using FileStream? second = TryLock(LockOf(_path), FileMode.OpenOrCreate, FileOptions.None);
        if (second is null)
        {
            string stem = AtomicFile.HiddenStem(_path);
            Remove(Path.GetDirectoryName(stem)!, Path.GetFileName(stem));
            Remove(_path, $"{AtomicFile.HiddenMark}????????");
        }
    }

    public void Dispose() => _lock.Dispose();

    private static string LockOf(string path) => $"{AtomicFile.HiddenStem(path)}.lock";

    private static FileStream? TryLock(string path, FileMode mode, FileOptions options)
    {
        try
        {
            return new(path, mode, FileAccess.ReadWrite, FileShare.None, bufferSize: 0, options);
        }
        catch (IOException error) when (SystemCalls.IsLockedOut(error))
        {
            return null;
        }
    }

    private static void Remove(string folder, string stem)
    {
        try
        {
            // A program that saves through the libraries takes no claim, but it holds its hidden file open.
            foreach (string file in Directory.Exists(folder) ? Directory.GetFiles(folder, $"{stem}-*") : [])
            {
                TryLock(file, FileMode.Open, FileOptions.DeleteOnClose)?.Dispose();
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // They are another user's, or gone already, and are in nobody's way.
        }
    }
}
