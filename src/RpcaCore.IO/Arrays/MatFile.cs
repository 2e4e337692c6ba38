namespace RpcaCore.IO.Arrays;

/// <summary>Finds the variable to read in a MAT file of version 5, which is also what MATLAB's -v6 and -v7 write.</summary>
internal static class MatFile
{
    public const int HeaderBytes = 128;

    private const int MostNamesListed = 8;

    /// <summary>The array's header, and a stream at its first value.</summary>
    public static (ArrayHeader Header, Stream Data) Open(Stream file, string name, string? wanted)
    {
        file.Position = HeaderBytes - 2;
        bool isBigEndian = file.ReadByte() == 'M';
        List<MatVariable> variables = [];
        for (long start = HeaderBytes; start < file.Length;)
        {
            using var variable = new MatVariable(file, name, start, isBigEndian);
            start = variable.End;
            if (variable.Name.Length > 0)
            {
                variables.Add(variable);
            }
        }

        MatVariable chosen = wanted is null ? Choose(variables, name) : variables.FindLast(variable => variable.Name == wanted)
            ?? throw new DataFormatException(
                name, null, $"there is no variable {UserText.Quoted(wanted)}; the file holds {List(variables)}.");
        if (chosen.Obstacle is { } obstacle)
        {
            throw new DataFormatException(name, null, $"{UserText.Quoted(chosen.Name)} {obstacle}");
        }

        var opened = new MatVariable(file, name, chosen.Start, isBigEndian);
        return (opened.ReadHeader(), opened.Data);
    }

    /// <summary>The only array of real numbers. Single numbers saved beside it, such as a frame rate, are passed over.</summary>
    private static MatVariable Choose(List<MatVariable> variables, string name)
    {
        List<MatVariable> readable = variables.FindAll(variable => variable.Obstacle is null);
        List<MatVariable> arrays = readable.FindAll(variable => variable.Shape.Any(side => side > 1));
        return (arrays, variables) switch
        {
            ([var only], _) => only,
            (_, [var only]) => only,
            (_, []) => throw new DataFormatException(name, null, "the file holds no variable."),
            _ when readable.Count == 0 => variables[0],
            _ => throw new DataFormatException(name, null, $"the file holds {List(variables)}; choose one with --variable."),
        };
    }

    private static string List(List<MatVariable> variables)
    {
        IEnumerable<string> named = variables.Take(MostNamesListed)
            .Select(variable => $"{UserText.Quoted(variable.Name)} ({ArrayHeader.Describe(variable.Shape)})");
        return variables.Count == 0 ? "none"
            : string.Join(", ", named) + (variables.Count > MostNamesListed ? $" and {variables.Count - MostNamesListed} more" : "");
    }
}
