namespace RpcaCore.IO.Tests.Support;

/// <summary>A temporary folder for one test.</summary>
internal sealed class ScratchFolder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("rpca-test-").FullName;

    /// <summary>The path of a file or folder in it, which need not exist.</summary>
    public string this[string name] => Path.Join(Root, name);

    public string Write(string name, string text) => Write(name, System.Text.Encoding.UTF8.GetBytes(text));

    public string Write(string name, byte[] content) => Write(name, stream => stream.Write(content));

    public string Write(string name, Action<Stream> write)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(this[name])!);
        using FileStream stream = File.Create(this[name]);
        write(stream);
        return this[name];
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
