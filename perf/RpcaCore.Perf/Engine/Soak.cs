using System.Diagnostics;
using RpcaCore.IO;
using RpcaCore.Perf.Video;
using RpcaCore.Video;

namespace RpcaCore.Perf.Engine;

/// <summary>
/// <c>measure soak</c>: a million small frames and 10,000 solves must keep memory flat and state finite, and a process that is killed
/// while it saves must leave a whole model. It throws where one of these fails. <c>measure soak camera RPCA</c> runs the
/// <see cref="CameraSoak"/> of that program instead.
/// </summary>
internal sealed class Soak : IMeasurement
{
    private const int Width = 64, Height = 48, Side = 10;
    private const long MostGrowth = 1 << 20;
    private const string SaverWord = "save-for-ever";

    public string Name => "soak";

    public void Run(string[] arguments, TextWriter output)
    {
        if (arguments is [SaverWord, var path])
        {
            SaveForEver(path);
        }

        output.WriteLine("| soak | seconds | managed bytes allocated | working set gained, KB | state at the end |");
        output.WriteLine("| --- | --- | --- | --- | --- |");
        if (arguments is ["camera", var rpca])
        {
            var random = new Random(1);
            byte[] noise = new byte[2 * Width * Height];
            random.NextBytes(noise);
            var soak = new CameraSoak(rpca, Width, Height, (frame, index) => Draw(frame, index, noise.AsSpan(random.Next(frame.Length))));
            output.WriteLine(soak.Run());
            return;
        }

        using var scheduler = new Scheduler();
        foreach (DetectorMethod method in Enum.GetValues<DetectorMethod>())
        {
            output.WriteLine(Frames(method, 1_000_000, scheduler));
        }

        output.WriteLine(Solves(10_000, scheduler));
        output.WriteLine(Kills(20));
    }

    private static string Frames(DetectorMethod method, int count, Scheduler scheduler)
    {
        using var detector = new ForegroundDetector(Width, Height, PixelFormat.Gray8, new() { Method = method }, scheduler);
        byte[] frame = new byte[Width * Height], mask = new byte[frame.Length], noise = new byte[frame.Length + 4096];
        float[] sparse = new float[frame.Length];
        var random = new Random(1);
        random.NextBytes(noise);
        int marked = 0;
        string costs = Watch(count, index =>
        {
            Draw(frame, index, noise.AsSpan(random.Next(4096)));
            FrameResult result = detector.Apply(new(frame, Width), new() { Mask = mask, Sparse = sparse });
            marked += index >= count - 1000 && result.ForegroundPixels is > Side * Side / 2 and < 3 * Side * Side ? 1 : 0;
        });
        Require(Array.TrueForAll(sparse, float.IsFinite) && marked > 500,
            $"{method} lost the object: it marked {marked} of the last 1000 frames");
        return $"| {count:N0} frames, `{method.ToString().ToLowerInvariant()}` {costs} finite; "
            + $"object marked in {marked} of the last 1000 |";
    }

    /// <summary>A square over a ramp in drifting light, with a new ramp every 50,000 frames and a spell of black before it.</summary>
    private static void Draw(byte[] frame, int index, ReadOnlySpan<byte> noise)
    {
        int slope = 1 + (index / 50_000 % 2), left = 3 * index % (Width - Side), top = index / 18 * 11 % (Height - Side);
        float light = index % 50_000 < 500 && index > 500 ? 0 : 0.85f + (0.15f * MathF.Sin(index / 700f));
        for (int y = 0, pixel = 0; y < Height; y++)
        {
            for (int x = 0; x < Width; x++, pixel++)
            {
                bool inside = (uint)(x - left) < Side && (uint)(y - top) < Side;
                frame[pixel] = (byte)(light * ((inside ? 240 : 40 + (slope == 1 ? x : 2 * y)) + (noise[pixel] & 3)));
            }
        }
    }

    private static string Solves(int count, Scheduler scheduler)
    {
        var planted = PlantedMatrix.Make(600, 60, rank: 3);
        float[,] lowRank = new float[600, 60], sparse = new float[600, 60];
        using var solver = new RpcaSolver<float>(600, 60, scheduler: scheduler);
        solver.Solve(planted.Data, lowRank, sparse);
        double first = planted.ErrorOf(lowRank, sparse);
        string costs = Watch(count, _ => solver.Solve(planted.Data, lowRank, sparse));
        Require(planted.ErrorOf(lowRank, sparse) == first && first < 0.1, "the last solve differs from the first");
        return $"| {count:N0} solves {costs} the same error as the first |";
    }

    /// <summary>Runs the steps, and measures what all but the first tenth add.</summary>
    private static string Watch(int count, Action<int> step)
    {
        var clock = Stopwatch.StartNew();
        long allocated = 0, resident = 0;
        for (int index = 0; index < count; index++)
        {
            if (index == count / 10)
            {
                (resident, allocated) = (Environment.WorkingSet, GC.GetTotalAllocatedBytes(precise: true));
            }

            step(index);
        }

        (allocated, resident) = (GC.GetTotalAllocatedBytes(precise: true) - allocated, Environment.WorkingSet - resident);
        Require(allocated == 0 && resident < MostGrowth, $"memory grew: {allocated} bytes allocated, {resident} more resident");
        return FormattableString.Invariant($"| {clock.Elapsed.TotalSeconds:F0} | {allocated} | {resident / 1024} |");
    }

    private static string Kills(int count)
    {
        var clock = Stopwatch.StartNew();
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        string path = Path.Join(folder.FullName, "camera.rpca");
        for (int kill = 0; kill < count; kill++)
        {
            using Process saver = Process.Start(
                new ProcessStartInfo(Environment.ProcessPath!, ["measure", "soak", SaverWord, path]) { RedirectStandardOutput = true })!;
            saver.StandardOutput.ReadLine();
            Thread.Sleep(3 * kill);
            saver.Kill();
            saver.WaitForExit();
            using FileStream model = File.OpenRead(path);
            ForegroundDetector.Load(model).Dispose();
        }

        // Each save that was cut short leaves its hidden file beside the model.
        int interrupted = folder.GetFiles().Length - 1;
        folder.Delete(recursive: true);
        Require(interrupted > 0, "no kill fell inside a save");
        return $"| {count} kills, {interrupted} of them inside a save | {clock.Elapsed.TotalSeconds:F0} | | | the model opened each time |";
    }

    private static void SaveForEver(string path)
    {
        using var detector = new ForegroundDetector(640, 480, PixelFormat.Rgb24);
        detector.Apply(new byte[640 * 480 * 3], 640 * 3, new byte[640 * 480]);
        ModelFile.Save(path, detector.Save);
        Console.WriteLine("saved");
        while (true)
        {
            ModelFile.Save(path, detector.Save);
        }
    }

    private static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new InvalidOperationException($"The soak failed: {otherwise}.");
        }
    }
}
