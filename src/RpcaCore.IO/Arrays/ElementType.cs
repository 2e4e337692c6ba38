namespace RpcaCore.IO.Arrays;

/// <summary>The type of an array's entries.</summary>
public enum ElementType
{
    /// <summary>True or false, read as 1 or 0.</summary>
    Logical,

    /// <summary>A signed integer of 8 bits.</summary>
    I8,

    /// <summary>An unsigned integer of 8 bits.</summary>
    U8,

    /// <summary>A signed integer of 16 bits.</summary>
    I16,

    /// <summary>An unsigned integer of 16 bits.</summary>
    U16,

    /// <summary>A signed integer of 32 bits.</summary>
    I32,

    /// <summary>An unsigned integer of 32 bits.</summary>
    U32,

    /// <summary>A signed integer of 64 bits.</summary>
    I64,

    /// <summary>An unsigned integer of 64 bits.</summary>
    U64,

    /// <summary>Half precision.</summary>
    F16,

    /// <summary>Single precision.</summary>
    F32,

    /// <summary>Double precision.</summary>
    F64,

    /// <summary>
    /// C's long double in 16 bytes. As in NumPy, it is taken to be this machine's: 80 bits on x64, and quadruple precision elsewhere.
    /// </summary>
    F128,
}
