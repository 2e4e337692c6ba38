namespace RpcaCore;

/// <summary>Why a saved model could not be read.</summary>
public enum ModelProblem
{
    /// <summary>A checksum is wrong, or the contents contradict one another.</summary>
    Damaged,

    /// <summary>The data ends before the model does.</summary>
    Truncated,

    /// <summary>The data is not a saved model at all.</summary>
    NotAModel,

    /// <summary>A later release saved it, in a form that this one cannot read.</summary>
    TooNew,

    /// <summary>It is a sound model of another kind, such as a detector where a matrix model was expected.</summary>
    WrongKind,
}

/// <summary>A saved model cannot be read. The message says why, and what to do.</summary>
public sealed class ModelFormatException : FormatException
{
    /// <summary>Creates the exception.</summary>
    public ModelFormatException(ModelProblem problem, string message)
        : base(message) => Problem = problem;

    /// <summary>The cause.</summary>
    public ModelProblem Problem { get; }

    /// <param name="cause">A clause such as "its rank exceeds its width".</param>
    internal static ModelFormatException Damaged(string cause) =>
        new(ModelProblem.Damaged, $"The model is damaged: {cause}. Restore it from a copy, or make it again.");
}
