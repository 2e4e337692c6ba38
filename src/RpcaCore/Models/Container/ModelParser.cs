using System.Runtime.InteropServices;
using System.Text;

namespace RpcaCore.Models.Container;

/// <summary>One named array of a saved model.</summary>
internal readonly record struct ModelSection(SectionType Type, byte[] Bytes);

/// <summary>Splits a stream into verified sections. It reads to the model's last byte and no further.</summary>
internal sealed class ModelParser(Stream source)
{
    private const int FirstPiece = 1 << 16;
    private const int MostSections = 1 << 16;

    private uint _checksum;

    public Dictionary<string, ModelSection> Parse(ModelKind expected)
    {
        ReadHeader(expected);
        var sections = new Dictionary<string, ModelSection>(StringComparer.Ordinal);
        for (int nameLength; (nameLength = Read<byte>()) != 0;)
        {
            string name = Encoding.Latin1.GetString(ReadBytes((ulong)nameLength));
            var type = (SectionType)Read<byte>();
            if (!sections.TryAdd(name, new(type, ReadBytes(Read<ulong>()))) || sections.Count > MostSections)
            {
                throw ModelFormatException.Damaged("its list of sections is not valid");
            }
        }

        VerifyChecksum();
        return sections;
    }

    private static string Describe(ModelKind kind) => kind switch
    {
        ModelKind.Matrix => "a matrix model",
        ModelKind.Detector => "a video detector",
        ModelKind.MonitorState => "a monitor's state",
        ModelKind.OnlineState => "an online solver's state",
        _ => "a point cloud map",
    };

    private static string ReaderOf(ModelKind kind) => kind switch
    {
        ModelKind.Matrix => "rpca apply",
        ModelKind.Detector => "rpca video",
        ModelKind.MonitorState => "rpca apply --state",
        ModelKind.OnlineState => "OnlineSolver.LoadState",
        _ => "rpca lidar",
    };

    private static ModelFormatException Truncated() =>
        new(ModelProblem.Truncated, "The model is cut short or damaged: it ends too early. Copy it again, or make it again.");

    private void ReadHeader(ModelKind expected)
    {
        Span<byte> signature = stackalloc byte[ModelFormat.Signature.Length];
        signature = signature[..source.ReadAtLeast(signature, signature.Length, throwOnEndOfStream: false)];
        if (!ModelFormat.Signature.StartsWith(signature))
        {
            throw new ModelFormatException(
                ModelProblem.NotAModel, "This is not a saved model, or its start is damaged. Give a file that RpcaCore saved as a model.");
        }

        _checksum = ModelFormat.Checksum(0, signature);
        ushort version = Read<ushort>();
        var kind = (ModelKind)Read<ushort>();
        VerifyChecksum();
        if (version > ModelFormat.Version || !Enum.IsDefined(kind))
        {
            throw new ModelFormatException(
                ModelProblem.TooNew, $"A later release saved this model (format {version}, kind {(int)kind}). Update RpcaCore to read it.");
        }

        if (kind != expected)
        {
            throw new ModelFormatException(
                ModelProblem.WrongKind, $"This model is {Describe(kind)}, not {Describe(expected)}. It is for '{ReaderOf(kind)}'.");
        }
    }

    private void VerifyChecksum()
    {
        uint computed = _checksum;
        if (Read<uint>() != computed)
        {
            throw ModelFormatException.Damaged("its checksum does not match");
        }
    }

    /// <summary>The length is not yet verified, so memory follows the bytes that the stream has, never the claim.</summary>
    private byte[] ReadBytes(ulong claimed)
    {
        if (claimed > ModelFormat.LargestSection)
        {
            throw ModelFormatException.Damaged("a section claims an impossible length");
        }

        int length = (int)claimed;
        bool allThere = length <= FirstPiece || (source.CanSeek && length <= source.Length - source.Position);
        byte[] bytes = new byte[allThere ? length : FirstPiece];
        Fill(bytes);
        while (bytes.Length < length)
        {
            int filled = bytes.Length;
            Array.Resize(ref bytes, (int)Math.Min(2L * filled, length));
            Fill(bytes.AsSpan(filled));
        }

        return bytes;
    }

    private T Read<T>()
        where T : unmanaged
    {
        T value = default;
        Fill(MemoryMarshal.AsBytes(new Span<T>(ref value)));
        return value;
    }

    private void Fill(Span<byte> bytes)
    {
        if (source.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) < bytes.Length)
        {
            throw Truncated();
        }

        _checksum = ModelFormat.Checksum(_checksum, bytes);
    }
}
