namespace RpcaCore.Tensors;

/// <summary>How long a fit waits for entries that lag, before it takes them for outliers.</summary>
/// <param name="StiffCut">The standard deviations at which pulls fade, while no entry weighs much in its own fit.</param>
/// <param name="Patience">The noise falls no lower than this multiple of L's last change.</param>
/// <param name="Rushes">Whether pulls are longer, and hardly fade, while such an L still changes fast.</param>
internal readonly record struct Temper(double StiffCut, double Patience, bool Rushes = false)
{
    public static Temper Wary => new(8, 1.5);

    public static Temper Bold => new(24, 2.5);

    public static Temper Boldest => Bold with { Rushes = true };
}
