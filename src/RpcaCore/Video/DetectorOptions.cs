namespace RpcaCore.Video;

/// <summary>What a <see cref="ForegroundDetector"/> looks for. The defaults work untuned.</summary>
public sealed record DetectorOptions
{
    internal const int LargestCell = 16;

    private const double LeastSensitivity = 0.1;

    /// <summary>How the background is modelled.</summary>
    public DetectorMethod Method { get; init; }

    /// <summary>Whether to use only the brightness of colour frames.</summary>
    public bool Gray { get; init; }

    /// <summary>How far from the background a pixel must be.</summary>
    public MaskThreshold Threshold { get; init; }

    /// <summary>
    /// Whether the mask is the plain threshold of the residual, with no smoothing, closing, dropping of specks or filling.
    /// </summary>
    public bool RawMask { get; init; }

    /// <summary>The frames for which an object that has stopped stays foreground, with <see cref="DetectorMethod.Auto"/>.</summary>
    public int HoldFrames { get; init; } = 1500;

    /// <summary>
    /// The side, from 1 to 16, of the squares of pixels that are averaged and judged as one. By default it is the smallest that leaves at
    /// most 250,000 cells: 1 for 352x288, 2 for 640x480 and 1280x720, 3 for 1920x1080. Outlines are still drawn to the pixel. Set 1 for
    /// objects of one or two cells, or of little contrast.
    /// </summary>
    public int? CellSize { get; init; }

    /// <summary>
    /// How readily a cell is marked, from 0.1 to 10. Its threshold is divided by this, so 2 finds objects of half the contrast.
    /// </summary>
    public double Sensitivity { get; init; } = 1;

    /// <summary>The fewest pixels that an object may have. Smaller ones are left out of the mask and the list.</summary>
    public int MinArea { get; init; }

    /// <summary>
    /// The samples that count as black and white in a 16-bit format. By default they are taken from the bulk of the first frame.
    /// </summary>
    public SampleRange? Range { get; init; }

    /// <summary>The most objects listed for a frame; the largest are kept. The mask shows all.</summary>
    public int MaxObjects { get; init; } = 256;

    /// <summary>The constants of <see cref="DetectorMethod.IncPcp"/>.</summary>
    public IncPcpOptions IncPcp { get; init; } = new();

    /// <summary>The constants of <see cref="DetectorMethod.Block"/>.</summary>
    public BlockOptions Block { get; init; } = new();

    /// <summary>Where <see cref="DetectorMethod.IncPcp"/> keeps its model and runs; null for the processor. It is not saved.</summary>
    public ComputeDevice? Device { get; init; }

    /// <summary>Saves these options without allocating, or returns the ones that were saved.</summary>
    /// <remarks>The threshold is 0 for each cell's own, -1 for Rosin's, or the level. A range that ends at 0 is none.</remarks>
    internal DetectorOptions Transfer(ref StateTransfer state)
    {
        int method = state.Value("method", (int)Method, 0, int.MaxValue);
        bool gray = state.Flag("gray", Gray);
        double threshold = state.Value("threshold", Threshold.Code, -1, ushort.MaxValue);
        bool rawMask = state.Flag("raw-mask", RawMask);
        int holdFrames = state.Value("hold-frames", HoldFrames, 1, int.MaxValue);
        int cellSize = state.Value("cell-size", CellSize ?? 1, 1, LargestCell);
        int maxObjects = state.Value("max-objects", MaxObjects, 0, ushort.MaxValue);
        double sensitivity = state.LaterValue("sensitivity", Sensitivity, LeastSensitivity, 1 / LeastSensitivity);
        int minArea = state.LaterValue("min-area", MinArea, 0, int.MaxValue);
        double low = state.LaterValue("range.low", Range?.Low ?? 0, 0, ushort.MaxValue);
        double high = state.LaterValue("range.high", Range?.High ?? 0, 0, ushort.MaxValue);
        IncPcpOptions incPcp = method == (int)DetectorMethod.IncPcp ? IncPcp.Transfer(ref state) : IncPcp;
        BlockOptions block = method == (int)DetectorMethod.Block ? Block.Transfer(ref state) : Block;
        return !state.IsLoading ? this : new()
        {
            Method = (DetectorMethod)method,
            Gray = gray,
            Threshold = MaskThreshold.FromCode(threshold),
            RawMask = rawMask,
            HoldFrames = holdFrames,
            CellSize = cellSize,
            MaxObjects = maxObjects,
            Sensitivity = sensitivity,
            MinArea = minArea,
            Range = high > 0 ? new(low, high) : null,
            IncPcp = incPcp,
            Block = block,
        };
    }

    internal void Validate()
    {
        if (!Enum.IsDefined(Method))
        {
            throw new ArgumentOutOfRangeException(nameof(Method), Method, "There is no such method.");
        }

        ArgumentOutOfRangeException.ThrowIfLessThan(HoldFrames, 1);
        ArgumentOutOfRangeException.ThrowIfLessThan(CellSize ?? 1, 1, nameof(CellSize));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(CellSize ?? 1, LargestCell, nameof(CellSize));
        ArgumentOutOfRangeException.ThrowIfNegative(MaxObjects);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(MaxObjects, ushort.MaxValue);
        ArgumentOutOfRangeException.ThrowIfNegative(MinArea);
        OptionRules.Require(
            Sensitivity is >= LeastSensitivity and <= 1 / LeastSensitivity, nameof(Sensitivity), "The sensitivity must be from 0.1 to 10.");
        OptionRules.Require(
            Range is not var (low, high) || (low >= 0 && high >= low + 1 && high <= ushort.MaxValue), nameof(Range),
            "The range must lie within 0 to 65535, with its high end at least 1 above its low end.");
        OptionRules.Require(Device is null || Method == DetectorMethod.IncPcp, nameof(Device), "A device runs only the method IncPcp.");
        ArgumentNullException.ThrowIfNull(IncPcp);
        ArgumentNullException.ThrowIfNull(Block);
        IncPcp.Validate();
    }
}
