using System.Runtime.InteropServices;

namespace RpcaCore.IO.Tests.Support;

/// <summary>Damages a valid file in seeded ways, to show that a parser gives a result or our format exception and nothing else.</summary>
internal static class Mutations
{
    private static readonly byte[] Extremes = [0, 1, 0x7F, 0x80, 0xFF, (byte)'9', (byte)'-', (byte)' ', (byte)'\n'];

    public static void AssertResultOrRefusal(byte[] valid, Action<byte[]> parse, int count = 1000, int seed = 1)
    {
        parse(valid);
        var random = new Random(seed);
        int refusals = 0;
        for (int trial = 0; trial < count; trial++)
        {
            byte[] damaged = Damage(valid, random);
            Exception? error = Record.Exception(() => parse(damaged));
            if (error is not (null or DataFormatException))
            {
                Assert.Fail($"Mutation {trial} of seed {seed}: {error}");
            }

            refusals += error is null ? 0 : 1;
        }

        Assert.True(refusals > 0, "No damage was noticed at all.");
    }

    private static byte[] Damage(byte[] valid, Random random)
    {
        List<byte> bytes = [.. valid];
        for (int edits = random.Next(1, 4); edits > 0 && bytes.Count > 0; edits--)
        {
            // Half of the edits fall on the start of the file, where sizes and types are.
            int at = random.Next(random.Next(2) == 0 ? Math.Min(bytes.Count, 256) : bytes.Count);
            int run = Math.Min(random.Next(1, 9), bytes.Count - at);
            Action edit = random.Next(7) switch
            {
                0 => () => bytes.RemoveRange(at, bytes.Count - at),
                1 => () => bytes.RemoveRange(at, run),
                2 => () => bytes.InsertRange(at, bytes.GetRange(at, run)),
                3 => () => bytes[at] ^= (byte)(1 << random.Next(8)),
                4 => () => bytes[at] = (byte)random.Next(256),
                5 => () => bytes[at] = Extremes[random.Next(Extremes.Length)],
                _ => () => CollectionsMarshal.AsSpan(bytes).Slice(at, run).Fill(Extremes[random.Next(Extremes.Length)]),
            };
            edit();
        }

        return [.. bytes];
    }
}
