using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using RpcaCore.Cli.Video.Sinks;
using RpcaCore.IO.Video;

namespace RpcaCore.Cli.Video;

/// <summary>
/// Writes frames' results on threads of its own while the detector goes on. A few buffers circulate, so a slow disk holds it back.
/// </summary>
internal sealed class OutcomeWriter : IDisposable
{
    private readonly IFrameSink[] _sinks;
    private readonly FrameQueue _frames;
    private readonly BlockingCollection<FrameOutcome> _free = [];
    private readonly BlockingCollection<FrameOutcome> _filled = [];
    private readonly Thread[] _threads;
    private readonly object _turnGate = new();
    private long _turn;
    private FrameOutcome? _next;
    private volatile ExceptionDispatchInfo? _fault;

    public OutcomeWriter(Clip clip, IFrameSink[] sinks, FrameQueue frames, int threads)
    {
        (_sinks, _frames) = (sinks, frames);
        _threads =
            [.. Enumerable.Range(0, HasSinks ? threads : 0).Select(_ => new Thread(Serve) { IsBackground = true, Name = "Frame writer" })];
        for (int buffer = 0; buffer <= _threads.Length; buffer++)
        {
            _free.Add(new(clip));
        }

        Array.ForEach(_threads, thread => thread.Start());
    }

    public bool HasSinks => _sinks.Length > 0;

    public FrameParts PartsFor(long index) => _sinks.Aggregate(FrameParts.None, (parts, sink) => parts | sink.PartsFor(index));

    /// <summary>The buffers for the next mask: the same ones until <see cref="Submit"/>.</summary>
    public FrameOutcome Next()
    {
        _fault?.Throw();
        return _next ??= _free.Take();
    }

    public void Submit()
    {
        if (HasSinks)
        {
            _filled.Add(_next!);
            _next = null;
        }
    }

    /// <summary>Waits for what was submitted, and completes the files.</summary>
    /// <param name="earlyEnd">Why the clip ended before its last frame, if it did.</param>
    public void Finish(string? earlyEnd)
    {
        StopThreads();
        _fault?.Throw();
        Array.ForEach(_sinks, sink => sink.Finish(earlyEnd));
    }

    public void Dispose()
    {
        StopThreads();
        Array.ForEach(_sinks, sink => (sink as IDisposable)?.Dispose());
        _free.Dispose();
        _filled.Dispose();
    }

    private void StopThreads()
    {
        _filled.CompleteAdding();
        Array.ForEach(_threads, thread => thread.Join());
    }

    private void Serve()
    {
        foreach (FrameOutcome outcome in _filled.GetConsumingEnumerable())
        {
            Write(outcome, inOrder: false);
            lock (_turnGate)
            {
                while (_turn != outcome.Index)
                {
                    Monitor.Wait(_turnGate);
                }

                Write(outcome, inOrder: true);
                _turn++;
                Monitor.PulseAll(_turnGate);
            }

            if (outcome.Input is not null)
            {
                _frames.Recycle(outcome.Input);
            }

            _free.Add(outcome);
        }
    }

    /// <summary>After a failure the buffers still circulate, so that the detector's thread wakes and meets it.</summary>
    private void Write(FrameOutcome outcome, bool inOrder)
    {
        try
        {
            foreach (IFrameSink sink in _sinks)
            {
                if (_fault is null && sink.NeedsOrder == inOrder)
                {
                    sink.Write(outcome);
                }
            }
        }
        catch (Exception fault)
        {
            _fault ??= ExceptionDispatchInfo.Capture(fault);
        }
    }
}
