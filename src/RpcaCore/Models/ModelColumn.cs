namespace RpcaCore;

/// <summary>What a model knows of one column. The numbers are in the column's own unit.</summary>
/// <param name="Name">The column's name, if it has one.</param>
/// <param name="Center">The value around which it moves; NaN if it had no value at all, and is then passed over.</param>
/// <param name="Scale">The size of one unit of the model's components.</param>
/// <param name="Noise">The standard deviation of what the model leaves unexplained in a sound reading.</param>
public sealed record ModelColumn(string? Name, double Center, double Scale, double Noise);
