using System.Numerics;
using RpcaCore.Video.Masks;

namespace RpcaCore.Video.Live;

/// <summary>
/// Sums over a patch that tell light from matter. Light multiplies the background, and so leaves its texture in place: the regression of
/// the frame's slopes on the relit background's is then near 1, and on an object it is near 0.
/// </summary>
internal unsafe struct Texture
{
    /// <summary>The regression above which a patch shows the background.</summary>
    public const float LeastRegression = 0.5f;

    // The sum of squared slopes that weighs as much as what is believed of a patch beforehand.
    private const float PriorWeight = 1000;

    private float _products;
    private float _squares;
    private float _ratios;

    public int Area { get; private set; }

    /// <summary>The frame's level over the background's.</summary>
    public readonly float Ratio => _ratios / Area;

    /// <summary>The regression, drawn toward a prior as far as the patch's own texture is weak.</summary>
    public readonly float Regression(float prior) => (_products + (PriorWeight * prior)) / (_squares + PriorWeight);

    public void Add(Scene scene, Blobs.Run run)
    {
        var slopes = new Slopes(scene, run.Row);
        float* seen = scene.Seen.Green(run.Row), background = scene.LowRank.Green(run.Row);
        Vector<float> products = default, squares = default, ratios = default, dark = new(Residual.Dark);
        for (int at = run.Start; at < run.End; at += Vector<float>.Count)
        {
            Vector<float> ratio = (Vector.Abs(Vector.Load(seen + at)) + dark) / (Vector.Abs(Vector.Load(background + at)) + dark);
            Vector<float> across = Slopes.Across(background + at) * ratio, down = slopes.Down(background + at) * ratio;
            var inside = Vector.AsVectorSingle(Vector.LessThan(Vector<int>.Indices, new Vector<int>(run.End - at)));
            Vector<float> seenAcross = Slopes.Across(seen + at), seenDown = slopes.Down(seen + at);
            products += ((seenAcross * across) + (seenDown * down)) & inside;
            ratios += ratio & inside;
            squares += ((across * across) + (down * down)) & inside;
        }

        _products += Vector.Sum(products);
        _squares += Vector.Sum(squares);
        _ratios += Vector.Sum(ratios);
        Area += run.Length;
    }
}
