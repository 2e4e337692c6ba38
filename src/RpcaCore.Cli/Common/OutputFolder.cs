using RpcaCore.IO;
using IOPath = System.IO.Path;

namespace RpcaCore.Cli.Common;

/// <summary>
/// Where a command's results go. Files appear whole or not at all, an input is never replaced, and earlier results only when forced.
/// Several threads may write at once. Of runs that overlap, the first to write takes all its results' names, and the others' results go
/// to a subfolder. The names are not taken sooner, so that a solve which is killed leaves no file.
/// </summary>
internal sealed class OutputFolder : IDisposable
{
    private readonly bool _force;
    private readonly string[] _inputs;
    private readonly string[] _results;
    private readonly List<string> _named;
    private readonly List<Claim> _claims = [];
    private readonly Lock _lock = new();
    private readonly List<string> _written = [];
    private readonly List<string> _createdFolders = [];
    private readonly Dictionary<string, int> _filesInSubfolder = [];
    private bool _hasClaimed;

    /// <summary>See <see cref="CommandRun.OpenOutput"/>.</summary>
    public OutputFolder(string? path, bool force, string[] inputs, string[] results)
    {
        Array.ForEach(inputs, Paths.RequireInput);
        (_force, _results) = (force, results);
        _inputs = [.. inputs.Where(input => input != Paths.StandardInput).Select(Paths.Resolve)];
        string usual = DefaultPath(inputs.FirstOrDefault());
        Path = path ?? (force ? usual : FirstFreePath(usual, creates: results.Length > 0));
        if (File.Exists(Path))
        {
            throw new RefusalException($"{Path} is a file; --out takes a folder.");
        }

        if (results.Length > 0 && IsInput(Paths.Resolve(Path)))
        {
            throw new RefusalException($"{Path} is the input; name another folder with --out.");
        }

        Array.ForEach(results, name => RequireFree(IOPath.Join(Path, name)));
        if (results.Length > 0)
        {
            RequireWritable(Path);
        }

        if (results.Select(name => IOPath.Join(Path, name)).FirstOrDefault(Claim.IsHeld) is { } busy)
        {
            throw Busy(busy);
        }

        _named = [Path, .. results.Select(name => IOPath.Join(Path, name))];
    }

    public string Path { get; private set; }

    /// <summary>Why the results are not where they were asked for; null if they are.</summary>
    public string? Diversion { get; private set; }

    /// <summary>Is told the <see cref="Diversion"/> at once, since a stream may never end.</summary>
    public Action<string>? OnDiversion { get; init; }

    public bool IsCreated => _written.Count > 0;

    /// <summary>The files and subfolders begun so far.</summary>
    public IReadOnlyList<string> Written => _written;

    /// <summary>Checks and claims, before the work, a file that the user named with a flag of its own, such as a model.</summary>
    /// <param name="path">The file; null if the flag is absent.</param>
    public void Reserve(string? path)
    {
        if (path is null)
        {
            return;
        }

        if (Directory.Exists(path) || IOPath.EndsInDirectorySeparator(path))
        {
            throw new RefusalException($"{path} is a folder; name a file.");
        }

        if (_named.Exists(other => Paths.Same(Paths.Resolve(other), Paths.Resolve(path))))
        {
            throw new UsageException($"{path} is named for two different results.");
        }

        RequireFree(path);
        string resolved = Paths.Resolve(path), folder = IOPath.GetDirectoryName(resolved)!;
        RequireWritable(folder);
        CreateFolder(folder);
        _claims.Add(Claim.TryTake(resolved) ?? throw Busy(path));

        // Another run may have finished since the first look.
        RequireFree(path);
        _claims[^1].RemoveLeftovers();
        _named.Add(path);
    }

    /// <summary>Writes a file that <see cref="Reserve"/> has passed, and waits until it is on the disk.</summary>
    public static void WriteReserved(string path, Action<Stream> write)
    {
        Directory.CreateDirectory(IOPath.GetDirectoryName(IOPath.GetFullPath(path))!);
        ModelFile.Save(path, write);
    }

    /// <summary>Writes a result, named as <c>objects.csv</c> or <c>mask/0001.png</c>.</summary>
    public void Write(string name, Action<Stream> write)
    {
        using AtomicFile file = Create(name);
        write(file.Stream);
        file.Commit();
    }

    /// <summary>Begins a result that is written over time. It appears on <see cref="AtomicFile.Commit"/>.</summary>
    public AtomicFile Create(string name) => new(Prepare(name));

    /// <summary>
    /// Makes the folder, and returns the start of a path in it for hidden files. Call <see cref="ClaimResults"/> before making one.
    /// </summary>
    public string HiddenPrefix()
    {
        lock (_lock)
        {
            CreateFolder(Path);
            return $"{AtomicFile.NewHiddenPath(IOPath.Join(Path, _results[0]))}.";
        }
    }

    /// <summary>Takes the names of all results, which settles <see cref="Path"/>, and removes what a killed run left of them.</summary>
    public void ClaimResults()
    {
        lock (_lock)
        {
            if (!_hasClaimed && TakeAllOrNone() is { } taken)
            {
                Path = FirstFreePath(IOPath.Join(Path, "other-run"), creates: true);
                Diversion = $"{taken} was taken by another run meanwhile, so this run's results are in {Path}.";
                OnDiversion?.Invoke(Diversion);
            }

            _hasClaimed = true;
        }
    }

    /// <summary>The path of a result, with its folder in place, for a writer that needs a path.</summary>
    public string Prepare(string name)
    {
        int slash = name.IndexOf('/', StringComparison.Ordinal);
        string entry = slash < 0 ? name : name[..(slash + 1)];
        lock (_lock)
        {
            if (!_written.Contains(entry))
            {
                ClaimResults();
                RequireFree(IOPath.Join(Path, entry));
                CreateFolder(Path);
                CreateFolder(slash < 0 ? Path : IOPath.Join(Path, entry));
                _written.Add(entry);
            }

            if (slash >= 0)
            {
                _filesInSubfolder[entry] = _filesInSubfolder.GetValueOrDefault(entry) + 1;
            }
        }

        string path = IOPath.Join(Path, name);
        if (_force && slash >= 0 && Links.IsLink(path))
        {
            // It will be followed, and may lead to the input.
            RequireFree(path);
        }

        return path;
    }

    /// <summary>The subfolders in which a forced run left files of an earlier one. They are the user's to delete.</summary>
    public IEnumerable<string> SubfoldersWithEarlierFiles() => _filesInSubfolder
        .Where(each => _force && Directory.EnumerateFiles(IOPath.Join(Path, each.Key)).Count() > each.Value)
        .Select(each => IOPath.Join(Path, each.Key));

    /// <summary>Gives up the claims, and takes back the folders that this run made if it then wrote nothing in them.</summary>
    public void Dispose()
    {
        _claims.ForEach(claim => claim.Dispose());
        foreach (string folder in Enumerable.Reverse(_createdFolders))
        {
            try
            {
                Directory.Delete(folder);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // It holds files, of this run or another.
            }
        }
    }

    private static RefusalException Busy(string path) =>
        new($"{path} is being written by another run; wait until that has ended, or name another place.");

    private static bool HoldsResult(string path) => !Directory.Exists(path)
        ? IOPath.Exists(path)
        : Directory.EnumerateFileSystemEntries(path)
            .Any(entry => !IOPath.GetFileName(entry).StartsWith(AtomicFile.HiddenMark, StringComparison.Ordinal));

    /// <summary>Tries the nearest folder that exists, so that a long solve is not lost to a place that cannot be written.</summary>
    private static void RequireWritable(string folder)
    {
        string existing = IOPath.GetFullPath(folder);
        while (!IOPath.Exists(existing) && IOPath.GetDirectoryName(existing) is { } parent)
        {
            existing = parent;
        }

        try
        {
            new AtomicFile(IOPath.Join(existing, "trial")).Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new RefusalException($"{folder}: the results cannot be written, for no file can be made in {existing}.");
        }
    }

    private static string DefaultPath(string? input) => input switch
    {
        null => "rpca-demo",
        Paths.StandardInput => "stdin-rpca",
        _ when Directory.Exists(input) => $"{new DirectoryInfo(input).Name.Trim('/', '\\', ':')}-rpca",
        _ => $"{IOPath.GetFileNameWithoutExtension(input)}-rpca",
    };

    /// <summary>The folder is made at once, so that another run which starts meanwhile takes the next number.</summary>
    private string FirstFreePath(string first, bool creates)
    {
        if (creates)
        {
            RequireWritable(IOPath.GetDirectoryName(IOPath.GetFullPath(first))!);
        }

        string path = first;
        for (int number = 2; creates ? !SystemCalls.TryCreateFolder(path) : IOPath.Exists(path); number++)
        {
            path = $"{first}-{number}";
        }

        _createdFolders.AddRange(creates ? [path] : []);
        return path;
    }

    /// <summary>Returns the result that could not be had, if any. All runs ask in one order, so that one of them gets all.</summary>
    private string? TakeAllOrNone()
    {
        CreateFolder(Path);
        int before = _claims.Count;
        foreach (string path in _results.Distinct().Order(StringComparer.Ordinal).Select(name => IOPath.Join(Path, name)))
        {
            Claim? claim = Claim.TryTake(path);
            _claims.AddRange(claim is null ? [] : [claim]);
            if (claim is null || (!_force && HoldsResult(path)))
            {
                _claims[before..].ForEach(each => each.Dispose());
                _claims.RemoveRange(before, _claims.Count - before);
                return path;
            }
        }

        _claims[before..].ForEach(each => each.RemoveLeftovers());
        return null;
    }

    private bool IsInput(string? resolved) => _inputs.Any(input => Paths.Same(input, resolved));

    private void RequireFree(string path)
    {
        if (!IOPath.Exists(path))
        {
            return;
        }

        string resolved = Paths.Resolve(path);
        bool isFolder = Directory.Exists(path);
        bool holdsInput = isFolder && _inputs.Any(input => Paths.Same(IOPath.GetDirectoryName(input), resolved));
        if (IsInput(resolved) || holdsInput || (!isFolder && IsInput(IOPath.GetDirectoryName(resolved))))
        {
            throw new RefusalException($"{path} is part of the input, which is never replaced; name another place for the results.");
        }

        AtomicFile.RequireReplaceable(path);
        if (!_force && HoldsResult(path))
        {
            throw new RefusalException($"{path} exists already; add --force to replace it.");
        }

        // To find this out at the end would lose the work, and leave some results new and some old.
        if (SystemCalls.IsHeldOpen(path))
        {
            throw new RefusalException($"{path} is open in another program; close it there, or name another place.");
        }
    }

    private void CreateFolder(string folder)
    {
        if (!Directory.Exists(folder))
        {
            CreateFolder(IOPath.GetDirectoryName(IOPath.TrimEndingDirectorySeparator(IOPath.GetFullPath(folder)))!);
            Directory.CreateDirectory(folder);
            _createdFolders.Add(folder);
        }
    }
}
