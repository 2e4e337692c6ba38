using System.Reflection;
using System.Runtime;
using System.Runtime.CompilerServices;
using System.Runtime.Loader;
using RpcaCore.Video;

namespace RpcaCore.Tests.Threading;

/// <summary>Other tests have compiled much of the engine already, so each of these loads a copy of its own.</summary>
public sealed class WarmUpTests
{
    private static readonly Dictionary<string, Func<Scheduler?, HotCall>> Cases = new(HotCall.All)
    {
        ["a tall matrix"] = scheduler => HotCall.Solving(2400, new(), scheduler),
        ["another solver"] = scheduler => HotCall.Solving(64, new() { Method = SolverMethod.AccAltProj, Rank = 4 }, scheduler, false),
        ["another detector"] = scheduler => HotCall.Detecting(new() { Method = DetectorMethod.IncPcp }, scheduler, tracks: false),
    };

    public static TheoryData<string> Names => [.. Cases.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void AfterAWarmUpNothingIsCompiledAndTheResultsAreTheSame(string name)
    {
        (long compiled, string results) = InAFreshCopy(name, warmsUp: true);

        Assert.Equal(0, compiled);
        Assert.Equal(Run(name, warmsUp: false).Results, results);
    }

    [Fact]
    public void WithoutOneTheCallsWaitForTheCompiler() => Assert.InRange(InAFreshCopy("SvdSolver", warmsUp: false).Compiled, 20, 10_000);

    [Fact]
    public void EveryPublicObjectThatHoldsAWorkspaceHasOne()
    {
        const BindingFlags Fields = BindingFlags.Instance | BindingFlags.NonPublic;
        Type[] guarded = [.. typeof(Rpca).Assembly.ExportedTypes.Where(type => type.GetFields(Fields).Any(IsGuard))];
        static bool IsGuard(FieldInfo field) => field.FieldType == typeof(UseGuard);

        Assert.Contains(typeof(RpcaSolver<>), guarded);

        // A batch detector gathers one clip and solves it once, so it has no hot call.
        Assert.DoesNotContain(guarded, type => type != typeof(BatchDetector) && type.GetMethod("WarmUp") is null);
    }

    private static (long Compiled, string Results) InAFreshCopy(string name, bool warmsUp)
    {
        var context = new AssemblyLoadContext(name);
        context.LoadFromAssemblyPath(typeof(Rpca).Assembly.Location);
        Type copy = context.LoadFromAssemblyPath(typeof(WarmUpTests).Assembly.Location).GetType(typeof(WarmUpTests).FullName!)!;
        return ((long, string))copy.GetMethod(nameof(Run), BindingFlags.NonPublic | BindingFlags.Static)!.Invoke(null, [name, warmsUp])!;
    }

    private static (long Compiled, string Results) Run(string name, bool warmsUp)
    {
        using var scheduler = new Scheduler(2, spin: false);
        (HotCall hot, long compiled, string results) = (Cases[name](scheduler), 0, "");
        RuntimeHelpers.PrepareMethod(hot.Call.Method.MethodHandle);
        for (int call = 0; call < hot.Inputs; call++)
        {
            // The second is in the middle of the stream, whose state it must leave alone.
            if (warmsUp && (call == 0 || call == hot.Inputs / 2))
            {
                hot.WarmUp();
            }

            long before = JitInfo.GetCompiledMethodCount(currentThread: true);
            hot.Call(call);
            compiled += JitInfo.GetCompiledMethodCount(currentThread: true) - before;
            results += Bits.Of(hot.Output)[..8];
        }

        return (compiled, results);
    }
}
