using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>The last step of the micro-kernel: what becomes of one finished vector of the product.</summary>
internal unsafe interface ITileStep<T>
    where T : unmanaged
{
    /// <summary>The bytes of the result that one vector covers.</summary>
    static abstract int Bytes { get; }

    static abstract void Finish(byte* result, Vector<T> product);
}

internal readonly unsafe struct StoreStep<T> : ITileStep<T>
    where T : unmanaged
{
    public static int Bytes => sizeof(Vector<T>);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Finish(byte* result, Vector<T> product) => product.Store((T*)result);
}

internal readonly unsafe struct AddStep<T> : ITileStep<T>
    where T : unmanaged
{
    public static int Bytes => sizeof(Vector<T>);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Finish(byte* result, Vector<T> product) => (product + Vector.Load((T*)result)).Store((T*)result);
}

internal readonly unsafe struct SubtractStep<T> : ITileStep<T>
    where T : unmanaged
{
    public static int Bytes => sizeof(Vector<T>);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Finish(byte* result, Vector<T> product) => (Vector.Load((T*)result) - product).Store((T*)result);
}

/// <summary>Adds to a result in double, so that a long sum is in single precision only within one panel.</summary>
internal readonly unsafe struct AddInDoubleStep<T> : ITileStep<T>
    where T : unmanaged
{
    public static int Bytes => Vector<T>.Count * sizeof(double);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Finish(byte* result, Vector<T> product)
    {
        if (typeof(T) == typeof(double))
        {
            AddStep<T>.Finish(result, product);
        }
        else
        {
            AddStep<double>.Finish(result, Vector.WidenLower(product.As<T, float>()));
            AddStep<double>.Finish(result + sizeof(Vector<T>), Vector.WidenUpper(product.As<T, float>()));
        }
    }
}
