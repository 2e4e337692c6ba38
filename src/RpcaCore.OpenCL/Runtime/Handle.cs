using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;

namespace RpcaCore.OpenCL.Runtime;

/// <summary>One of the driver's objects.</summary>
[SuppressMessage("Interoperability", "CA1419", Justification = "It is only passed to the driver, and never returned by it.")]
internal sealed class Handle : SafeHandle
{
    private readonly Func<nint, int> _release;

    /// <summary>Takes what a call has made, or throws if its status says that it failed.</summary>
    public Handle(nint made, int status, string call, Func<nint, int> release)
        : base(0, ownsHandle: true)
    {
        Driver.Check(status, call);
        (handle, _release) = (made, release);
    }

    public override bool IsInvalid => handle == 0;

    protected override bool ReleaseHandle() => _release(handle) == 0;
}
