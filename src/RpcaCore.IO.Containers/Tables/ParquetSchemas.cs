using System.Text.Json;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;
using Parquet.Meta;

namespace RpcaCore.IO.Containers.Tables;

/// <summary>What a Parquet file says of its columns, in its own schema and in those that Arrow and pandas add.</summary>
internal static class ParquetSchemas
{
    /// <summary>Takes the nested columns out of the file's schema, so that they need not be readable, and returns their names.</summary>
    public static (ParquetColumn[] Flat, string[] Nested) Flatten(FileMetaData file)
    {
        (List<SchemaElement> flat, List<string> nested) = ([], []);
        for (int index = 1; index < file.Schema.Count;)
        {
            SchemaElement element = file.Schema[index];
            for (long pending = 1; pending > 0; index++)
            {
                pending += (file.Schema[index].NumChildren ?? 0) - 1;
            }

            if (element is { Type: not null, NumChildren: not > 0, RepetitionType: not FieldRepetitionType.REPEATED })
            {
                flat.Add(element);
            }
            else
            {
                nested.Add(element.Name);
            }
        }

        (file.Schema[0].NumChildren, file.Schema) = (flat.Count, [file.Schema[0], .. flat]);
        ILookup<string, ColumnChunk> chunks = file.RowGroups.SelectMany(group => group.Columns)
            .Where(chunk => chunk.MetaData!.PathInSchema.Count == 1).ToLookup(chunk => chunk.MetaData!.PathInSchema[0]);
        Dictionary<string, double?> durations = DurationsOfArrow(file);
        return (
            [.. flat.Select(each => new ParquetColumn(each, [.. chunks[each.Name]], durations.GetValueOrDefault(each.Name)))], [.. nested]);
    }

    /// <summary>pandas stores an index as one more column, which would pass for data.</summary>
    public static string[] IndicesOfPandas(FileMetaData file)
    {
        try
        {
            using var pandas = JsonDocument.Parse(Note(file, "pandas") ?? "{}");
            return [.. pandas.RootElement.GetProperty("index_columns").EnumerateArray()
                .Where(index => index.ValueKind == JsonValueKind.String).Select(index => index.GetString()!)];
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException or ArgumentException)
        {
            return [];
        }
    }

    /// <summary>The ticks in one count of each column of durations.</summary>
    private static Dictionary<string, double?> DurationsOfArrow(FileMetaData file)
    {
        Dictionary<string, double?> durations = [];
        using ArrowStreamReader? arrow = Note(file, "ARROW:schema") is { } text ? new(Convert.FromBase64String(text)) : null;
        foreach (Apache.Arrow.Field field in arrow?.Schema.FieldsList ?? [])
        {
            durations[field.Name] = ((field.DataType as DictionaryType)?.ValueType ?? field.DataType) switch
            {
                DurationType { Unit: Apache.Arrow.Types.TimeUnit.Second } => TimeSpan.TicksPerSecond,
                DurationType { Unit: Apache.Arrow.Types.TimeUnit.Millisecond } => TimeSpan.TicksPerMillisecond,
                DurationType { Unit: Apache.Arrow.Types.TimeUnit.Microsecond } => TimeSpan.TicksPerMicrosecond,
                DurationType => 1.0 / TimeSpan.NanosecondsPerTick,
                _ => null,
            };
        }

        return durations;
    }

    private static string? Note(FileMetaData file, string key) => file.KeyValueMetadata?.Find(pair => pair.Key == key)?.Value;
}
