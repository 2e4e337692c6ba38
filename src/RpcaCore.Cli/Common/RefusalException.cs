namespace RpcaCore.Cli.Common;

/// <summary>The command cannot be carried out on these files, for a cause that is not a fault inside one of them.</summary>
internal sealed class RefusalException(string message) : Exception(message)
{
    /// <summary>Runs work on an input. The engine knows no file names, so its refusals get the input's put before them.</summary>
    public static void Naming(string input, Action work)
    {
        try
        {
            work();
        }
        catch (ArgumentException error)
        {
            throw new RefusalException($"{input}: {ExitCode.WithoutParameter(error)}");
        }
    }
}
