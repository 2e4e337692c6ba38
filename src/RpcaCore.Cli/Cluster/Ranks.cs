using System.IO.Hashing;
using System.Text;
using RpcaCore.Cli.Common;
using RpcaCore.IO;

namespace RpcaCore.Cli.Cluster;

/// <summary>
/// The processes of one <c>--mpi</c> job. Every exchange begins with a roll call, and a rank that fails answers the next one with its
/// exit code. So nobody is left waiting, all clean up, and rank 0 alone reports the cause.
/// </summary>
internal sealed class Ranks : IReduction
{
    // Half a megabyte is far past where latency counts, and keeps MPI's own buffers small.
    private const int MostValuesAtOnce = 1 << 16;
    private const int LongestText = 4096;

    private readonly MpiLibrary _mpi;
    private readonly double[] _buffer = GC.AllocateArray<double>(MostValuesAtOnce, pinned: true);
    private readonly double[] _codes;
    private bool _haveParted;

    private Ranks(MpiLibrary mpi) => (_mpi, _codes) = (mpi, new double[mpi.Count]);

    public int Count => _mpi.Count;

    public int Index => _mpi.Rank;

    public bool IsRoot => Index == 0;

    /// <summary>The bytes that this rank has put into sums. It has received as many.</summary>
    public long BytesSummed { get; private set; }

    /// <summary>Joins the job and does this rank's share of the work. Only rank 0 prints or throws.</summary>
    public static void Run(CommandRun run, Action<Ranks> work)
    {
        // Open MPI gives each rank a pseudo-terminal even where the job's output goes to a file, so nothing may be drawn on it.
        // Without a terminal's name, .NET sends no escape codes of its own either.
        run.ShowsProgress = false;
        Environment.SetEnvironmentVariable("TERM", null);
        using var mpi = new MpiLibrary();
        if (MpiLibrary.Launched is int launched && launched != mpi.Count)
        {
            throw new RefusalException($"{launched} processes were started, but the MPI library sees {mpi.Count}, so it is not the "
                + $"launcher's own; set {MpiLibrary.PathVariable} to the path of the one that is.");
        }

        var ranks = new Ranks(mpi);
        string machine = Environment.MachineName, processors = SystemFiles.Value("/proc/self/status", "Cpus_allowed:") ?? "";
        run.IsSilent = !ranks.IsRoot;
        (run.ProcessesOnMachine, run.ProcessesOnProcessors) = (ranks.CountAlike(machine), ranks.CountAlike($"{machine} {processors}"));
        try
        {
            ranks.Attempt(work);
        }
        catch when (!ranks.IsRoot)
        {
            // Rank 0 has been told, and its exit code is the job's.
        }
    }

    public void Sum(Span<double> values)
    {
        RollCall(failure: null);
        Exchange(values);
        BytesSummed += (long)values.Length * sizeof(double);
    }

    /// <summary>Whether it holds on any rank.</summary>
    public bool Any(bool condition)
    {
        Span<double> count = [condition ? 1 : 0];
        RollCall(failure: null);
        Exchange(count);
        return count[0] > 0;
    }

    /// <summary>Gives every rank the text of rank 0.</summary>
    public string Share(string? text)
    {
        RollCall(failure: null);
        return TextOf(0, text);
    }

    /// <summary>The last exchange: waits until every rank has done its share. Rank 0 then finishes alone.</summary>
    public void Part()
    {
        RollCall(failure: null);
        _haveParted = true;
    }

    /// <summary>The ranks that give the same text as this one. Asking them works under every launcher.</summary>
    private int CountAlike(string text)
    {
        const int BitsBeyondDouble = 11;
        double[] digests = new double[Count];
        digests[Index] = XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(text)) >> BitsBeyondDouble;
        Exchange(digests);
        return digests.Count(digest => digest == digests[Index]);
    }

    private void Attempt(Action<Ranks> work)
    {
        try
        {
            work(this);
        }
        catch (Exception error) when (!_haveParted)
        {
            RollCall(error);
            throw;
        }

        if (!_haveParted)
        {
            Part();
        }
    }

    /// <summary>Throws if another rank has failed, unless this one has a failure of its own to throw.</summary>
    private void RollCall(Exception? failure)
    {
        (int code, string message) = failure is null ? (0, "") : ExitCode.Explain(failure) ?? (ExitCode.BadInput, failure.ToString());
        _codes.AsSpan().Clear();
        _codes[Index] = code;
        Exchange(_codes);
        if (_codes.AsSpan().IndexOfAnyExcept(0) is >= 0 and var first)
        {
            _haveParted = true;
            message = TextOf(first, message);
            if (failure is null)
            {
                throw _codes[first] == ExitCode.Interrupted
                    ? new OperationCanceledException()
                    : new RefusalException($"rank {first}: {message}");
            }
        }
    }

    /// <summary>Text travels as a sum too, to which only its sender adds anything.</summary>
    private string TextOf(int sender, string? text)
    {
        string padded = (Index == sender ? text! : "").PadRight(LongestText, '\0');
        double[] letters = [.. padded.Take(LongestText).Select(letter => (double)letter)];
        Exchange(letters);
        return new string([.. letters.Select(letter => (char)letter)]).TrimEnd('\0');
    }

    private void Exchange(Span<double> values)
    {
        for (int done = 0; done < values.Length; done += MostValuesAtOnce)
        {
            Span<double> part = values.Slice(done, Math.Min(MostValuesAtOnce, values.Length - done));
            part.CopyTo(_buffer);
            _mpi.Sum(_buffer, part.Length);
            _buffer.AsSpan(0, part.Length).CopyTo(part);
        }
    }
}
