namespace RpcaCore.Models.Online;

/// <summary>
/// How fast a regime learns. After its start or a jump it is <i>settling</i>: it remembers only a few rows for each direction, for as
/// long as its noise keeps falling. Its memory then grows to the one that was asked for.
/// </summary>
internal struct Pace
{
    /// <summary>A row this many times louder than usual misfits.</summary>
    public const double MisfitLevel = 1.6;

    // Misfits add up to a jump at this. One row adds at most 1, so a few wild rows are no jump.
    private const double JumpSurprise = 4;

    // Rows this quiet are a jump too, once they have lowered the logarithm of the noise by this much.
    private const double QuietLevel = 0.3, JumpFall = 0.5;

    // For each direction, and a few more, a settling regime remembers this many rows, and waits this many for its noise to fall.
    private const double ShortRows = 2, WaitRows = 3, ExtraDirections = 2;

    // A fall in the logarithm of the noise by this much is progress.
    private const double Progress = 0.1;

    // The memory grows more slowly than the rows come, so that the error of the first ones fades as the third power of time.
    private const double Growth = 1 / 3.0;

    public bool IsSettled { get; set; }

    /// <summary>The rows since settling last made progress.</summary>
    public int Calm { get; set; }

    /// <summary>The change in the logarithm of the noise since then; once settled, over the latest quiet rows.</summary>
    public double Rise { get; set; }

    /// <summary>The cumulative sum of misfits, less what is usual.</summary>
    public double Surprise { get; set; }

    public int RowsSinceTidy { get; set; }

    /// <summary>Whether one more misfit can make a jump.</summary>
    public readonly bool IsNearJump => Surprise + 1 >= JumpSurprise;

    /// <summary>Adds a row's level to the evidence of a jump, and returns whether that is now enough.</summary>
    public bool Jumps(double level)
    {
        Surprise = IsSettled ? Math.Max(Surprise + Math.Min(Math.Log(level / MisfitLevel), 1), 0) : 0;
        return Surprise >= JumpSurprise || (IsSettled && Rise < -JumpFall);
    }

    /// <summary>The most evidence that the basis may hold.</summary>
    public readonly double Memory(int directions) => (ShortRows * (directions + ExtraDirections)) + (Growth * Calm);

    public void Advance(double level, double noiseChange, int directions, double seenShare)
    {
        Calm += Calm < int.MaxValue ? 1 : 0;
        Rise = IsSettled && level > QuietLevel ? Rise / 2 : Rise + noiseChange;
        if (!IsSettled)
        {
            if (Rise < -Progress)
            {
                (Calm, Rise) = (0, 0);
            }

            // Gaps slow the fall.
            IsSettled = Calm * Math.Sqrt(seenShare) > WaitRows * (directions + ExtraDirections);
        }
    }
}
