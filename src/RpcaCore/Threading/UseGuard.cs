namespace RpcaCore;

/// <summary>Turns two callers in one object, and use after disposal, into exceptions before they can corrupt its memory.</summary>
internal sealed class UseGuard(Type owner)
{
    private const int Idle = 0;
    private const int Busy = 1;
    private const int Disposed = 2;

    private int _state;

    /// <summary>Use as <c>using var use = guard.Enter();</c>.</summary>
    public Use Enter()
    {
        int before = Interlocked.CompareExchange(ref _state, Busy, Idle);
        ObjectDisposedException.ThrowIf(before == Disposed, owner);
        return before == Idle ? new(this) : throw InUse();
    }

    /// <summary>True the first time, when the owner should free its memory.</summary>
    public bool Close()
    {
        int before = Interlocked.CompareExchange(ref _state, Disposed, Idle);
        return before == Busy ? throw InUse() : before == Idle;
    }

    private InvalidOperationException InUse() =>
        new($"This {owner.Name.Split('`')[0]} is in use by another call. Give each thread its own.");

    public readonly ref struct Use(UseGuard guard)
    {
        public void Dispose() => Volatile.Write(ref guard._state, Idle);
    }
}
