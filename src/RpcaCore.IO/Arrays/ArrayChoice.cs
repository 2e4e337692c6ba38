namespace RpcaCore.IO.Arrays;

/// <summary>One of the named things in a file that can hold several.</summary>
/// <param name="Name">What the user calls it.</param>
/// <param name="Shape">Its dimensions.</param>
/// <param name="Obstacle">Why it cannot be read, and what to do; null if it can.</param>
internal sealed record ArrayChoice(string Name, int[] Shape, string? Obstacle)
{
    /// <summary>How a refusal asks for a name. The command line puts its flag in this phrase's place.</summary>
    public const string Parameter = "the argument 'variable'";

    /// <summary>Likewise for the axis that counts a stack's frames.</summary>
    public const string AxisParameter = "the argument 'frameAxis'";

    private const int MostNamesListed = 8;

    /// <summary>
    /// The place of the array that is wanted, or else of the only one. Text and single numbers beside it, such as a frame rate, are
    /// passed over.
    /// </summary>
    public static int Pick(string fileName, List<ArrayChoice> choices, string? wanted)
    {
        List<ArrayChoice> readable = choices.FindAll(choice => choice.Obstacle is null);
        List<ArrayChoice> arrays = readable.FindAll(choice => choice.Shape.Any(side => side > 1));
        ArrayChoice chosen = (wanted, arrays, choices) switch
        {
            (not null, _, _) => choices.FindLast(choice => choice.Name == wanted)
                ?? throw Refuse($"there is no variable {UserText.Quoted(wanted)}; the file holds {List(choices)}."),
            (_, [var only], _) => only,
            (_, _, [var only]) => only,
            (_, _, []) => throw Refuse("the file holds no variable."),
            _ when readable.Count == 0 => choices[0],
            _ => throw Refuse($"the file holds {List(arrays.Count > 0 ? arrays : choices)}; choose one with {Parameter}."),
        };
        return chosen.Obstacle is null ? choices.LastIndexOf(chosen) : throw Refuse($"{UserText.Quoted(chosen.Name)} {chosen.Obstacle}");

        DataFormatException Refuse(string cause) => new(fileName, null, cause);
    }

    private static string List(List<ArrayChoice> choices)
    {
        IEnumerable<string> named =
            choices.Take(MostNamesListed).Select(choice => $"{UserText.Quoted(choice.Name)} ({ArrayHeader.Describe(choice.Shape)})");
        return choices.Count == 0 ? "none"
            : string.Join(", ", named) + (choices.Count > MostNamesListed ? $" and {choices.Count - MostNamesListed} more" : "");
    }
}
