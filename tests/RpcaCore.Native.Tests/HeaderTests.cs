using System.Globalization;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.RegularExpressions;
using RpcaCore.Native.Abi;
using RpcaCore.Video;

namespace RpcaCore.Native.Tests;

/// <summary>Holds rpca.h to the exports: each is written out as a C declaration, and the two lists must be equal.</summary>
public sealed class HeaderTests
{
    private static readonly string Header =
        Regex.Replace(File.ReadAllText(Path.Join(AppContext.BaseDirectory, "rpca.h")), @"/\*.*?\*/", "", RegexOptions.Singleline);

    private static readonly Type[] Types = typeof(Boundary).Assembly.GetTypes();

    [Fact]
    public void TheHeaderDeclaresExactlyTheExports()
    {
        var declared = Regex.Matches(Header, @"^(?!static|typedef)(\w[\w ]* \*?rpca_\w+)\(([^)]*)\);", RegexOptions.Multiline)
            .Select(match => $"{Plain(match.Groups[1].Value)}({string.Join(", ", match.Groups[2].Value.Split(',').Select(Plain))})");
        var exported =
            from method in Types.SelectMany(type => type.GetMethods())
            let name = method.GetCustomAttribute<UnmanagedCallersOnlyAttribute>()?.EntryPoint
            where name is not null
            let parameters = method.GetParameters().Select(each => Declare(each.ParameterType, each.Name!)).DefaultIfEmpty("void")
            select $"{Declare(method.ReturnType, name)}({string.Join(", ", parameters)})";
        Assert.NotEmpty(exported);
        Assert.Equal(exported.Order(StringComparer.Ordinal), declared.Order(StringComparer.Ordinal));
    }

    [Fact]
    public void EveryStructHasTheSameFieldsInTheSameOrder()
    {
        var declared = Regex.Matches(Header, @"typedef struct (\w+) \{([^}]*);\s*\}")
            .Select(match => $"{match.Groups[1].Value}: {string.Join("; ", match.Groups[2].Value.Split(';').Select(Plain))}");
        var compiled =
            from type in Types
            where type.IsValueType && Regex.IsMatch(type.Name, "^C[A-Z]")
            let fields = type.GetFields().OrderBy(field => field.MetadataToken).Select(field => Declare(field.FieldType, field.Name))
            select $"{Spell(type)}: {string.Join("; ", fields)}";
        Assert.NotEmpty(compiled);
        Assert.Equal(compiled.Order(StringComparer.Ordinal), declared.Order(StringComparer.Ordinal));
    }

    /// <summary>Programs have these lengths compiled in, so a new field must take the place of a reserved one.</summary>
    [Theory]
    [InlineData(typeof(CMatrix), 40)]
    [InlineData(typeof(CPlane), 24)]
    [InlineData(typeof(CRowReport), 56)]
    [InlineData(typeof(COnlineReport), 48)]
    [InlineData(typeof(CPose), 72)]
    [InlineData(typeof(CObject), 152)]
    public void AStructWithoutASizeKeepsItsLength(Type type, int bytes) => Assert.Equal(bytes, RuntimeHelpers.SizeOf(type.TypeHandle));

    /// <summary>A field added in padding would leave the size as it was, and an older program's stray bytes would be read as it.</summary>
    [Fact]
    public void AStructWithASizeHasNoPadding()
    {
        Type[] sized = [.. Types.Where(type => type.IsValueType && type.GetField("Size") is not null)];
        Assert.NotEmpty(sized);
        Assert.All(sized, type => Assert.Equal(
            RuntimeHelpers.SizeOf(type.TypeHandle), type.GetFields().Sum(field => RuntimeHelpers.SizeOf(field.FieldType.TypeHandle))));
    }

    [Theory]
    [InlineData("status_code", typeof(Status), "")]
    [InlineData("type", typeof(EntryType), "")]
    [InlineData("method", typeof(SolverMethod), "METHOD_")]
    [InlineData("motion", typeof(PictureMotion), "MOTION_")]
    [InlineData("outliers", typeof(OutlierPattern), "OUTLIERS_")]
    [InlineData("form", typeof(ColumnForm), "FORM_")]
    [InlineData("ending", typeof(SolveStatus), "ENDING_")]
    [InlineData("doubt", typeof(SolveDoubts), "DOUBT_", "None")]
    [InlineData("advice", typeof(TableAdvice), "ADVICE_", "None", "Refit")]
    [InlineData("online_status", typeof(OnlineStatus), "ONLINE_")]
    [InlineData("pixel_format", typeof(PixelFormat), "PIXELS_")]
    [InlineData("detector_method", typeof(DetectorMethod), "DETECTOR_")]
    [InlineData("detector_state", typeof(DetectorState), "STATE_")]
    public void EveryConstantHasTheEnginesValue(string name, Type type, string prefix, params string[] neverReturned)
    {
        string[] declared =
            Regex.Match(Header, $@"enum rpca_{name} \{{([^}}]*)\}}").Groups[1].Value.Split(',', StringSplitOptions.TrimEntries);
        var expected = Enum.GetNames(type).Except(neverReturned).Select(member =>
            $"RPCA_{prefix}{Snake(member).ToUpperInvariant()} = {Convert.ToInt32(Enum.Parse(type, member), CultureInfo.InvariantCulture)}");
        Assert.Equal(expected, declared);
    }

    private static string Snake(string name) => JsonNamingPolicy.SnakeCaseLower.ConvertName(name);

    /// <summary>Without const, and with one word for the types that C# does not tell apart.</summary>
    private static string Plain(string declaration)
    {
        string text = Regex.Replace(declaration.Replace("const", "", StringComparison.Ordinal), @"\s*(\*+)\s*", "$1 ");
        text = Regex.Replace(text, @"\s+", " ").Replace("* *", "**", StringComparison.Ordinal).Trim();
        const string Handles = "scheduler|cancellation|solver|batch|tensor|model|applier|monitor|online|detector|map|labeler";
        text = Regex.Replace(text, $@"^(rpca_({Handles})\*|void\*(?= handle)|ptrdiff_t)", "nint");
        return Regex.Replace(text, @"^(void|char|uint8_t)\*", "byte*");
    }

    private static string Declare(Type type, string name) => type.GetCustomAttribute<InlineArrayAttribute>() is { } array
        ? $"{Spell(type.GenericTypeArguments[0])} {Snake(name)}[{array.Length}]"
        : $"{Spell(type)} {Snake(name)}";

    private static string Spell(Type type) => type.Name switch
    {
        "Pointer`1" => Spell(type.GenericTypeArguments[0]) + "*",
        nameof(Status) => "rpca_status",
        _ when type.IsEnum => Spell(type.GetEnumUnderlyingType()),
        nameof(Int32) => "int32_t",
        nameof(Int64) => "int64_t",
        nameof(IntPtr) => "nint",
        nameof(UIntPtr) => "size_t",
        nameof(Double) => "double",
        nameof(Byte) => "byte",
        _ => "rpca_" + Snake(type.Name[1..]),
    };
}
