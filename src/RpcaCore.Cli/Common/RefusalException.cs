namespace RpcaCore.Cli.Common;

/// <summary>The command cannot be carried out on these files, for a cause that is not a fault inside one of them.</summary>
internal sealed class RefusalException(string message) : Exception(message);
