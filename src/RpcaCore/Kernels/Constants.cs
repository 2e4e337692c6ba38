namespace RpcaCore.Kernels;

/// <summary>A number as a type argument, so that the compiler specialises a kernel and drops the branches on it.</summary>
internal interface ICount
{
    static abstract int Value { get; }
}

/// <summary>A flag as a type argument.</summary>
internal interface IFlag
{
    static abstract bool IsSet { get; }
}

internal readonly struct On : IFlag
{
    public static bool IsSet => true;
}

internal readonly struct Off : IFlag
{
    public static bool IsSet => false;
}

internal readonly struct One : ICount
{
    public static int Value => 1;
}

internal readonly struct Two : ICount
{
    public static int Value => 2;
}

internal readonly struct Three : ICount
{
    public static int Value => 3;
}

internal readonly struct Four : ICount
{
    public static int Value => 4;
}

internal readonly struct Five : ICount
{
    public static int Value => 5;
}

internal readonly struct Six : ICount
{
    public static int Value => 6;
}
