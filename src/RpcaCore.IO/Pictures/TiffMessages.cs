using System.Globalization;
using BitMiracle.LibTiff.Classic;

namespace RpcaCore.IO.Pictures;

/// <summary>
/// Keeps LibTiff from printing while a page is read here. It has one handler for the whole process,
/// so what it says to a program that also uses it is passed on to the handler before.
/// </summary>
internal sealed class TiffMessages : TiffErrorHandler
{
    private static readonly TiffErrorHandler Earlier = Tiff.SetErrorHandler(new TiffMessages()) ?? new TiffErrorHandler();

    [ThreadStatic]
    private static List<string>? _errors;

    /// <summary>The library's first complaint, in brackets; empty if it made none.</summary>
    public static string Reason => _errors is [var first, ..] ? $" ({first.Trim(' ', ':')})" : "";

    public static void Begin()
    {
        GC.KeepAlive(Earlier);
        _errors = [];
    }

    public static void End() => _errors = null;

    public override void ErrorHandler(Tiff tif, string method, string format, params object[] args)
    {
        if (_errors is null)
        {
            Earlier.ErrorHandler(tif, method, format, args);
        }
        else if (_errors.Count == 0)
        {
            _errors.Add(string.Format(CultureInfo.InvariantCulture, format, args));
        }
    }

    public override void WarningHandler(Tiff tif, string method, string format, params object[] args)
    {
        if (_errors is null)
        {
            Earlier.WarningHandler(tif, method, format, args);
        }
    }
}
