using System.CommandLine;
using System.Text.Json.Nodes;
using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Video;
using RpcaCore.Video;

namespace RpcaCore.Cli.Score;

/// <summary><c>rpca score</c>: masks against labelled truth, or one sparse array against another.</summary>
internal sealed class ScoreCommand : RpcaCommand
{
    private const string FileName = "scores.csv";

    private readonly Argument<string> _found =
        new("MASKS") { Description = "A folder of masks, one mask, or a sparse .npy or .mat stack." };

    private readonly Argument<string> _truth = new("TRUTH")
    {
        Description = "The same for the truth. Files pair by the last number in their names, and labels are CDnet's.",
    };

    private readonly Option<bool> _noRoi = Flags.Switch("--no-roi", "Pass over CDnet's ROI.bmp and temporalROI.txt beside the truth.");

    public ScoreCommand()
        : base(
            "score",
            "Measure masks against labelled truth.",
            "rpca score lobby-rpca/mask groundtruth/",
            "rpca score incpcp/sparse.npy batch/sparse.npy")
    {
        Arguments.Add(_found);
        Arguments.Add(_truth);
        Options.Add(_noRoi);
    }

    public override void Execute(CommandRun run)
    {
        string found = run.Get(_found), truth = run.Get(_truth);
        OutputFolder folder = run.OpenOutput([found, truth], [FileName]);
        if (IsArray(found) != IsArray(truth))
        {
            throw new UsageException($"{found} and {truth} must both be pictures, or both be .npy or .mat stacks.");
        }

        run.RefuseUnless(!IsArray(found), _noRoi, "pictures");
        List<JsonObject> frames = IsArray(found)
            ? ScoreArrays(run, found, truth)
            : ScoreMasks(run, found, truth, run.Get(_noRoi) ? new() : new(truth, run));
        folder.Write(FileName, stream => WriteTable(stream, frames));
        run.Json["frames"] = frames.Count;
        run.Json["perFrame"] = new JsonArray([.. frames]);
    }

    private static bool IsArray(string path) => File.Exists(path) && Path.GetExtension(path).ToLowerInvariant() is ".npy" or ".mat";

    private static List<JsonObject> ScoreMasks(CommandRun run, string masks, string labelled, ScoredRegion region)
    {
        List<MaskPair> pairs = MaskPairs.Of(masks, labelled, region, run.Warn);
        using ProgressLine progress = run.StartProgress("Frame", pairs.Count);
        List<JsonObject> frames = [];
        MaskScore total = default;
        foreach (MaskPair pair in pairs)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            Picture mask = LabelPicture.Read(pair.Mask), truth = LabelPicture.Read(pair.Truth);
            if ((mask.Width, mask.Height) != (truth.Width, truth.Height))
            {
                throw new RefusalException($"{pair.Mask} is {mask.Width}x{mask.Height}, but {pair.Truth} is {truth.Width}x{truth.Height}.");
            }

            region.Apply(truth, pair.Truth, run);
            var score = MaskScore.Compare(mask.Pixels, truth.Pixels);
            total += score;
            frames.Add(Describe(score, new() { ["name"] = Path.GetFileNameWithoutExtension(pair.Mask) }));
            progress.Report(frames.Count);
        }

        Describe(total, run.Json);
        run.Say(
            $"F = {Shown(total.FMeasure)}, precision {Shown(total.Precision)}, recall {Shown(total.Recall)}; "
            + $"frames scored: {frames.Count}.");
        return frames;
    }

    private static string Shown(double? share) => share is null ? "undefined" : $"{share:0.0000}";

    private static JsonObject Describe(MaskScore score, JsonObject fields)
    {
        fields["precision"] = score.Precision;
        fields["recall"] = score.Recall;
        fields["fMeasure"] = score.FMeasure;
        fields["truePositives"] = score.TruePositives;
        fields["falsePositives"] = score.FalsePositives;
        fields["falseNegatives"] = score.FalseNegatives;
        fields["trueNegatives"] = score.TrueNegatives;
        return fields;
    }

    private static List<JsonObject> ScoreArrays(CommandRun run, string foundPath, string truthPath)
    {
        using StackReader found = StackReader.Open(foundPath), truth = StackReader.Open(truthPath);
        if ((found.Count, found.Size) != (truth.Count, truth.Size) || found.Count == 0)
        {
            throw new RefusalException(
                $"{foundPath} has {Shape(found)}, and {truthPath} has {Shape(truth)}; they must be alike, and not empty.");
        }

        SizeLimits.RequireMemory(foundPath, 8.0 * found.Size.Length, "a pair of frames");
        float[] sparse = new float[found.Size.Length], reference = new float[found.Size.Length];
        List<double> differences = [];
        while (found.ReadNext(sparse) && truth.ReadNext(reference))
        {
            run.Cancellation.ThrowIfCancellationRequested();
            double difference = MaskScore.MeanAbsoluteDifference<float>(sparse, reference);
            differences.Add(double.IsFinite(difference) ? difference : throw new DataFormatException(
                sparse.All(float.IsFinite) ? truthPath : foundPath,
                $"frame {differences.Count + 1}", "it has a value that is NaN or infinite."));
        }

        run.Json["meanAbsoluteDifference"] = differences.Average();
        run.Say(
            $"The mean absolute difference is {differences.Average():G4}, "
            + $"and {differences.Max():G4} in the worst of {differences.Count} frames.");
        return [.. differences.Select((difference, index) =>
            new JsonObject { ["frame"] = index + 1, ["meanAbsoluteDifference"] = difference })];
    }

    private static string Shape(StackReader stack) =>
        $"{stack.Count} frames of {stack.Size.Width}x{stack.Size.Height}{(stack.Size.Channels > 1 ? " in colour" : "")}";

    private static void WriteTable(Stream stream, List<JsonObject> frames)
    {
        using var table = new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" };
        table.WriteLine(
            string.Join(',', frames[0].Select(field => System.Text.Json.JsonNamingPolicy.SnakeCaseLower.ConvertName(field.Key))));
        frames.ForEach(frame => table.WriteLine(string.Join(',', frame.Select(field => UserText.CsvCell(field.Value?.ToString() ?? "")))));
    }
}
