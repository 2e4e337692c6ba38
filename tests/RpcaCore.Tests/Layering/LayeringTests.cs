using System.Reflection;

namespace RpcaCore.Tests.Layering;

/// <summary>A folder uses only those listed before it, and an internal type has its folder's namespace.</summary>
public sealed class LayeringTests
{
    // The project's own folder is "". A folder with "/**" is one layer with its subfolders: it holds both the types that they share
    // and the entry point that puts them together.
    private static readonly string[] EngineLayers =
    [
        "", "Matrices", "Threading", "Kernels", "Factorizations", "LinearAlgebra", "Devices",
        "Solvers/Contract", "Solvers/RowFitting", "Solvers/Sweeps", "Solvers/Problems", "Solvers/Factoring", "Solvers/Thresholding",
        "Solvers/Penalties", "Solvers/Iteration", "Solvers/Certificate", "Solvers/NonConvex", "Solvers/Barrier", "Solvers/Noise",
        "Solvers/Weights", "Solvers/Methods", "Solvers/Sampling", "Solvers/Routes", "Solvers",
        "Tensors/Tucker", "Tensors/Entries", "Tensors", "Registration",
        "Models/Container", "Models/**", "Models/Tables/Ways", "Models/Tables", "Video/**", "PointClouds", "Tracking",
    ];

    private static readonly string[] CommandLineLayers =
    [
        "Common", "Cluster", "Reports", "Matrices", "Tables", "Decompose/**", "Apply", "Video/**", "Lidar", "Score", "Demo", "",
    ];

    private static readonly Lazy<SourceFolders> Engine = new(() => Read("RpcaCore", "RpcaCore.Matrices", "RpcaCore.Threading"));
    private static readonly Lazy<SourceFolders> CommandLine = new(() => Read("RpcaCore.Cli"));

    [Fact]
    public void TheEnginesFoldersUseOnlyEarlierOnes() => AssertNone(Engine.Value.BreachesOfOrder(EngineLayers));

    [Fact]
    public void TheCommandLinesFoldersUseOnlyEarlierOnes() => AssertNone(CommandLine.Value.BreachesOfOrder(CommandLineLayers));

    [Fact]
    public void TheEnginesInternalTypesHaveTheirFoldersNamespace() => AssertNone(Engine.Value.MisplacedInternalTypes("RpcaCore"));

    [Fact]
    public void TheCommandLinesInternalTypesHaveTheirFoldersNamespace() =>
        AssertNone(CommandLine.Value.MisplacedInternalTypes("RpcaCore.Cli"));

    [Theory]
    [InlineData("RpcaCore.IO")]
    [InlineData("RpcaCore.IO.Containers")]
    [InlineData("RpcaCore.OpenCL")]
    public void TheOtherLibrariesInternalTypesHaveTheirFoldersNamespace(string project) =>
        AssertNone(Read(project).MisplacedInternalTypes(project));

    [Fact]
    public void TheCommandLineFailsInTheReverseOrder() =>
        Assert.NotEmpty(CommandLine.Value.BreachesOfOrder([.. CommandLineLayers.Reverse()]));

    [Theory]
    [InlineData("High? Field;", true)]
    [InlineData("object Make() => new List<High>();", true)]
    [InlineData("int Read() => High.Constant;", true)]
    [InlineData("int Extend() => 1.Twice();", true)]
    [InlineData("int High; int Read() => High;", false)]
    [InlineData("/** <see cref=\"High\"/> */ string Text = \"High\";", false)]
    public void AUseOfALaterFolderIsFoundWithinOneNamespace(string member, bool isUse)
    {
        var source = new SourceFolders(
        [
            ("Low/Low.cs", $"namespace P; public class Low {{ {member} }}"),
            ("High/High.cs", "namespace P; public class High : Low { public const int Constant = 1; }"),
            ("High/More.cs", "namespace P; public static class More { public static int Twice(this int x) => 2 * x; }"),
        ]);
        Assert.Equal(isUse ? 1 : 0, source.BreachesOfOrder("Low", "High").Length);
        Assert.Equal(["High/High.cs uses Low of Low/Low.cs"], source.BreachesOfOrder("High", "Low"));
    }

    [Fact]
    public void ASubfolderMustBeListedOrIncluded()
    {
        var source = new SourceFolders([("A/X.cs", "class X : Y;"), ("A/B/Y.cs", "class Y { X? Field; }")]);
        Assert.Equal(["A/B/Y.cs is in a folder that is not listed"], source.BreachesOfOrder("A"));
        Assert.Empty(source.BreachesOfOrder("A/**"));
    }

    [Fact]
    public void OnlyAPublicTypeMayKeepAnotherNamespace()
    {
        var source = new SourceFolders([("A/X.cs", "namespace P; public class X; class Y;"), ("A/B/Z.cs", "namespace P.A.B; class Z;")]);
        Assert.Equal(["Y of A/X.cs belongs in P.A"], source.MisplacedInternalTypes("P"));
    }

    private static void AssertNone(string[] faults) => Assert.True(faults.Length == 0, string.Join('\n', faults));

    private static SourceFolders Read(string project, params string[] usings)
    {
        string sources = typeof(LayeringTests).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(metadata => metadata.Key == "SourceFolder").Value!;
        string root = Path.Join(sources, project);
        return new(
            from file in Directory.EnumerateFiles(root, "*.cs", SearchOption.AllDirectories)
            let path = Path.GetRelativePath(root, file).Replace('\\', '/')
            where path.Split('/')[0] is not ("bin" or "obj")
            select (path, File.ReadAllText(file)),
            usings);
    }
}
