namespace RpcaCore.Video;

/// <summary>Refuses an option with a sentence that suits a command line as well as a program.</summary>
internal static class OptionRules
{
    public static void Require(bool condition, string option, string rule)
    {
        if (!condition)
        {
            throw new ArgumentOutOfRangeException(option, rule);
        }
    }
}
