namespace RpcaCore.Cli.Video;

/// <summary>The values of <c>--method</c>: the streaming methods, with the library's numbers, and the batch one.</summary>
internal enum VideoMethod
{
    Auto,
    Incpcp,
    Block,
    Batch,
}
