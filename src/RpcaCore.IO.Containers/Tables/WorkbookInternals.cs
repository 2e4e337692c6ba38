using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using ExcelDataReader;
using ExcelDataReader.Core.NumberFormat;
using static System.Diagnostics.CodeAnalysis.DynamicallyAccessedMemberTypes;

namespace RpcaCore.IO.Containers.Tables;

/// <summary>What ExcelDataReader parses but does not show. Its version is pinned, and the tests use every member here.</summary>
internal static class WorkbookInternals
{
    private const string Library = "ExcelDataReader", Core = "ExcelDataReader.Core.";
    private const string Row = Core + "Row, " + Library, Cell = Core + "Cell, " + Library;

    [DynamicDependency(NonPublicProperties | NonPublicFields, "ExcelDataReader.ExcelDataReader`2", Library)]
    [DynamicDependency(PublicProperties, Core + "OpenXmlFormat.XlsxWorkbook", Library)]
    [DynamicDependency(PublicProperties, Core + "BinaryFormat.XlsWorkbook", Library)]
    public static bool CountsFrom1904(IExcelDataReader reader) => (bool)Hidden.Get(reader, "Workbook", "IsDate1904")!;

    /// <summary>The number formats by their numbers, from which the reader tells a date.</summary>
    public static Dictionary<int, NumberFormatString> FormatsOf(IExcelDataReader reader) =>
        (Dictionary<int, NumberFormatString>)Hidden.Get(reader, "Workbook", "Formats")!;

    /// <summary>The current sheet's cells that hold a value. The reader's own rows reach to the furthest formatted cell.</summary>
    public static IEnumerable<(int Row, int Column, object Value)> FilledCells(IExcelDataReader reader)
    {
        int index = 0;
        foreach (object row in (IEnumerable)ReadRows(((IEnumerator)Hidden.Get(reader, "_worksheetIterator")!).Current))
        {
            foreach (object cell in (IEnumerable)CellsOf(row))
            {
                if (ValueOf(cell) is { } value)
                {
                    yield return (index, ColumnOf(cell), value);
                }
            }

            index++;
        }
    }

    [UnsafeAccessor(UnsafeAccessorKind.Method)]
    [return: UnsafeAccessorType($"System.Collections.Generic.IEnumerable`1[[{Row}]]")]
    private static extern object ReadRows([UnsafeAccessorType(Core + "IWorksheet, " + Library)] object sheet);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_Cells")]
    [return: UnsafeAccessorType($"System.Collections.Generic.List`1[[{Cell}]]")]
    private static extern object CellsOf([UnsafeAccessorType(Row)] object row);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_Value")]
    private static extern object? ValueOf([UnsafeAccessorType(Cell)] object cell);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_ColumnIndex")]
    private static extern int ColumnOf([UnsafeAccessorType(Cell)] object cell);
}
