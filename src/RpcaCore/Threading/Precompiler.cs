using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace RpcaCore.Threading;

/// <summary>
/// Has the runtime compile every method that an object's public ones can reach, by following the calls in their intermediate code.
/// Nothing is run, so the object cannot change, and no route is missed for want of data that takes it.
/// </summary>
/// <remarks>
/// The engine's objects are built whole by their constructors. A virtual call can therefore reach only the classes that the owner
/// holds now, and those that a reachable method makes.
/// </remarks>
[UnconditionalSuppressMessage("Trimming", "IL2026", Justification = Unreachable)]
[UnconditionalSuppressMessage("Trimming", "IL2059", Justification = Unreachable)]
[UnconditionalSuppressMessage("Trimming", "IL2060", Justification = Unreachable)]
[UnconditionalSuppressMessage("Trimming", "IL2070", Justification = Unreachable)]
[UnconditionalSuppressMessage("Trimming", "IL2072", Justification = Unreachable)]
[UnconditionalSuppressMessage("Trimming", "IL2075", Justification = Unreachable)]
[UnconditionalSuppressMessage("AOT", "IL3050", Justification = "Compiled ahead of time, it does nothing.")]
internal sealed class Precompiler
{
    private const string Unreachable = "What a trimmer has removed cannot be called, and so needs no compiling.";
    private const BindingFlags Declared = BindingFlags.Instance | BindingFlags.Public | BindingFlags.DeclaredOnly;
    private const BindingFlags OwnMembers = Declared | BindingFlags.NonPublic, PublicMembers = Declared | BindingFlags.Static;

    private readonly Dictionary<short, OpCode> _codes =
        typeof(OpCodes).GetFields().Select(field => (OpCode)field.GetValue(null)!).ToDictionary(code => code.Value);

    private readonly HashSet<object> _objects = new(ReferenceEqualityComparer.Instance);
    private readonly HashSet<Type> _classes = [], _initialized = [];
    private readonly HashSet<MethodInfo> _virtualCalls = [];
    private readonly HashSet<MethodBase> _methods = [];
    private readonly Queue<MethodBase> _unread = [];

    public static void Compile(object owner)
    {
        if (RuntimeFeature.IsDynamicCodeCompiled)
        {
            new Precompiler().CompileAll(owner);
        }
    }

    private static Type[] ArgumentsOf(MethodBase method) => method.IsGenericMethod ? method.GetGenericArguments() : [];

    private static Type[] AllArgumentsOf(MethodBase method) => [.. method.DeclaringType!.GenericTypeArguments, .. ArgumentsOf(method)];

    private static bool IsOurs(Type type) =>
        type != typeof(Precompiler) && (type.Assembly == typeof(Precompiler).Assembly || type.GenericTypeArguments.Any(IsOurs));

    /// <summary>Kernels for vectors that this processor lacks are never called, and are the slowest to compile.</summary>
    private static bool IsTooWide(Type type) => type.IsGenericType && type.GetGenericTypeDefinition() is var vector
        && (vector == typeof(Vector512<>) ? !Vector512.IsHardwareAccelerated
            : vector == typeof(Vector256<>) && !Vector256.IsHardwareAccelerated);

    /// <summary>The runtime's own methods come compiled unless they are generic; those on vectors and addresses are inlined.</summary>
    private static bool IsLeftToCompile(MethodBase method, Type type) => (method.IsGenericMethod || type.IsGenericType)
        && type != typeof(Unsafe) && type.Namespace is not ("System.Numerics" or "System.Runtime.Intrinsics");

    /// <summary>What a virtual call runs on a type, or null if the type has no such method.</summary>
    private static MethodInfo? Override(Type type, MethodInfo call)
    {
        Type declaring = call.DeclaringType!;
        MethodInfo? found = null;
        if (declaring.IsInterface && !type.IsInterface && type.GetInterfaces().Contains(declaring))
        {
            InterfaceMapping map = type.GetInterfaceMap(declaring);
            found = map.TargetMethods.Where((_, index) => map.InterfaceMethods[index].HasSameMetadataDefinitionAs(call)).FirstOrDefault();
        }

        for (Type? level = type; found is null && !declaring.IsInterface && declaring.IsAssignableFrom(level); level = level.BaseType)
        {
            found = Array.Find(level.GetMethods(OwnMembers), own => own.GetBaseDefinition().HasSameMetadataDefinitionAs(call));
        }

        return found is { IsGenericMethodDefinition: true } ? found.MakeGenericMethod(call.GetGenericArguments()) : found;
    }

    private static int OperandBytes(OperandType type, int operand) => type switch
    {
        OperandType.InlineNone => 0,
        OperandType.ShortInlineBrTarget or OperandType.ShortInlineI or OperandType.ShortInlineVar => 1,
        OperandType.InlineVar => 2,
        OperandType.InlineI8 or OperandType.InlineR => 8,
        OperandType.InlineSwitch => 4 * (operand + 1),
        _ => 4,
    };

    private void CompileAll(object owner)
    {
        Visit(owner);
        foreach (MethodInfo entry in owner.GetType().GetMethods(PublicMembers).Where(method => !method.IsStatic))
        {
            Reach(entry);

            // The caller also makes the views that it passes, and reads the reports that it gets.
            IEnumerable<Type> types = entry.GetParameters().Select(parameter => parameter.ParameterType).Append(entry.ReturnType);
            foreach (Type type in types.Where(type => type.IsValueType && IsOurs(type)))
            {
                MethodBase[] members = [.. type.GetConstructors(), .. type.GetMethods(PublicMembers).Where(own => !own.IsVirtual)];
                Array.ForEach(members, Reach);
            }
        }

        while (_unread.TryDequeue(out MethodBase? method))
        {
            Read(method);
        }

        // Static fields have their values by now, so they are compiled as constants.
        foreach (MethodBase method in _methods)
        {
            RuntimeHelpers.PrepareMethod(method.MethodHandle, [.. AllArgumentsOf(method).Select(type => type.TypeHandle)]);
        }
    }

    private void Visit(object? value)
    {
        if (value is Delegate callback)
        {
            Reach(callback.Method.DeclaringType is { } declaring && IsOurs(declaring) ? callback.Method : null);
        }
        else if (value is not null && IsOurs(value.GetType()) && _objects.Add(value))
        {
            Meet(value.GetType());
            Array.ForEach(value as object?[] ?? [], Visit);
            for (Type? level = value.GetType(); level is not null; level = level.BaseType)
            {
                foreach (FieldInfo field in level.GetFields(OwnMembers).Where(field => !field.FieldType.IsPrimitive))
                {
                    Visit(field.GetValue(value));
                }
            }
        }
    }

    /// <summary>Notes a class that virtual calls can reach.</summary>
    private void Meet(Type type)
    {
        if (type is { IsValueType: false, IsArray: false } && _classes.Add(type))
        {
            foreach (MethodInfo call in _virtualCalls)
            {
                Reach(Override(type, call));
            }
        }
    }

    private void Reach(MethodBase? method)
    {
        if (method is { IsAbstract: false, ContainsGenericParameters: false, DeclaringType: { IsArray: false } type }
            && (IsOurs(type) || IsLeftToCompile(method, type)) && !AllArgumentsOf(method).Any(IsTooWide)
            && method.GetMethodBody() is not null && _methods.Add(method))
        {
            Initialize(type);
            _unread.Enqueue(method);
        }
    }

    private void Initialize(Type type)
    {
        if (IsOurs(type) && _initialized.Add(type))
        {
            RuntimeHelpers.RunClassConstructor(type.TypeHandle);
        }
    }

    /// <summary>The runtime keeps its sorter and its comparer for each type in a static field.</summary>
    private void Load(FieldInfo field)
    {
        Initialize(field.DeclaringType!);
        if (field is { DeclaringType.IsGenericType: true, FieldType.IsAbstract: true } && field.GetValue(null) is { } shared)
        {
            Meet(shared.GetType());
        }
    }

    private void Read(MethodBase method)
    {
        (Type[] typeArguments, Type[] methodArguments) = (method.DeclaringType!.GenericTypeArguments, ArgumentsOf(method));
        Type? constraint = null;
        for (ReadOnlySpan<byte> rest = method.GetMethodBody()!.GetILAsByteArray(); !rest.IsEmpty;)
        {
            OpCode code = _codes[rest[0] == OpCodes.Prefix1.Value ? BinaryPrimitives.ReadInt16BigEndian(rest) : rest[0]];
            rest = rest[code.Size..];
            int operand = rest.Length >= sizeof(int) ? BinaryPrimitives.ReadInt32LittleEndian(rest) : 0;
            if (code == OpCodes.Constrained)
            {
                constraint = method.Module.ResolveType(operand, typeArguments, methodArguments);
            }
            else if (code == OpCodes.Ldsfld || code == OpCodes.Ldsflda)
            {
                Load(method.Module.ResolveField(operand, typeArguments, methodArguments)!);
            }
            else if (code.OperandType == OperandType.InlineMethod)
            {
                Follow(code, method.Module.ResolveMethod(operand, typeArguments, methodArguments)!, constraint);
                constraint = null;
            }

            rest = rest[OperandBytes(code.OperandType, operand)..];
        }
    }

    private void Follow(OpCode code, MethodBase target, Type? constraint)
    {
        if (target is MethodInfo known && constraint is { IsSealed: true })
        {
            Reach(Override(constraint, known));
        }
        else if (target is MethodInfo { IsVirtual: true } call && code != OpCodes.Call && code != OpCodes.Ldftn)
        {
            foreach (Type type in _virtualCalls.Add(call) ? _classes : [])
            {
                Reach(Override(type, call));
            }
        }
        else
        {
            Reach(target);
            if (code == OpCodes.Newobj && IsOurs(target.DeclaringType!))
            {
                Meet(target.DeclaringType!);
            }
        }
    }
}
