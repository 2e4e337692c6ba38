namespace RpcaCore.Threading;

/// <summary>
/// Passes objects from any threads to one user, who never waits, allocates or frees for it. What the user has done with is disposed of
/// by a later offer.
/// </summary>
internal sealed class Handover<T> : IDisposable
    where T : class, IDisposable
{
    private readonly Lock _offering = new();

    // Oldest first. Those before the one in use are done with.
    private readonly List<T> _held;
    private T _inUse, _latest;
    private T? _waiting;

    public Handover(T first) => (_held, _inUse, _latest) = ([first], first, first);

    /// <summary>The last that was offered, which the user's next <see cref="Take"/> returns.</summary>
    public T Latest => Volatile.Read(ref _latest);

    /// <summary>For the user: the object to use until the next call.</summary>
    /// <param name="before">The one in use until now. Only its managed memory may still be read.</param>
    public T Take(out T before)
    {
        before = _inUse;
        if (Volatile.Read(ref _waiting) is not null && Interlocked.Exchange(ref _waiting, null) is { } next)
        {
            Volatile.Write(ref _inUse, next);
        }

        return _inUse;
    }

    /// <summary>Takes over an object. False, with the object disposed of, if the handover was.</summary>
    public bool Offer(T next)
    {
        lock (_offering)
        {
            if (_held.Count == 0)
            {
                next.Dispose();
                return false;
            }

            _held.Add(next);
            Volatile.Write(ref _latest, next);
            if (Interlocked.Exchange(ref _waiting, next) is { } neverUsed)
            {
                _held.Remove(neverUsed);
                neverUsed.Dispose();
            }

            Release(_held.IndexOf(Volatile.Read(ref _inUse)));
            return true;
        }
    }

    /// <summary>The user must have stopped.</summary>
    public void Dispose()
    {
        lock (_offering)
        {
            Release(_held.Count);
        }
    }

    private void Release(int count)
    {
        _held.GetRange(0, count).ForEach(done => done.Dispose());
        _held.RemoveRange(0, count);
    }
}
