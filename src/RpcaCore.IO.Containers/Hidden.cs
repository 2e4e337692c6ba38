using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Reflection;

namespace RpcaCore.IO.Containers;

/// <summary>Reads members that a library keeps to itself. Each caller names their types, so that Native AOT keeps them.</summary>
internal static class Hidden
{
    private const BindingFlags Declared = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    public static long Number(object owner, params ReadOnlySpan<string> path) =>
        Convert.ToInt64(Get(owner, path), CultureInfo.InvariantCulture);

    /// <summary>Follows a path of properties and fields. A null along it ends it.</summary>
    public static object? Get(object? owner, params ReadOnlySpan<string> path)
    {
        foreach (string name in path)
        {
            owner = owner is null ? null : Member(owner, owner.GetType(), name);
        }

        return owner;
    }

    [UnconditionalSuppressMessage("Trimming", "IL2070", Justification = "Each caller names the types whose members it reads.")]
    private static object? Member(object owner, Type? type, string name) =>
        type is null ? throw new MissingMemberException(owner.GetType().Name, name)
        : type.GetProperty(name, Declared) is { } property ? property.GetValue(owner)
        : type.GetField(name, Declared) is { } field ? field.GetValue(owner)
        : Member(owner, type.BaseType, name);
}
