namespace RpcaCore.IO.Pictures;

/// <summary>How a <see cref="Picture"/> stores a pixel. Each value is the number of bytes that takes.</summary>
public enum PictureFormat
{
    /// <summary>One byte of grey.</summary>
    Gray8 = 1,

    /// <summary>Sixteen bits of grey, in the machine's byte order.</summary>
    Gray16 = 2,

    /// <summary>One byte each of red, green and blue.</summary>
    Rgb24 = 3,
}
