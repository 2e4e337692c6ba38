using System.Text;

namespace RpcaCore.IO.PointClouds;

/// <summary>What a scan's file may leave unsaid.</summary>
public sealed record PointCloudOptions
{
    /// <summary>The values of each point in a .bin file, of which X, Y and Z are the first. By default it is told from the data.</summary>
    public int? FloatsPerPoint { get; init; }

    /// <summary>
    /// The unit of the coordinates, such as 0.001 for millimetres. They are converted to metres. By default it is the unit that the file
    /// names, and coordinates without one stay as they are.
    /// </summary>
    public double? MetersPerUnit { get; init; }

    /// <summary>The encoding of delimited text that has no byte order mark. By default it is UTF-8, and other bytes are refused.</summary>
    public Encoding? Encoding { get; init; }

    internal void Validate(string name)
    {
        if (FloatsPerPoint is < 3 or > KittiReader.MostFloats || MetersPerUnit is not (null or (> 0 and < double.PositiveInfinity)))
        {
            throw new ArgumentOutOfRangeException(
                name, $"FloatsPerPoint must be 3 to {KittiReader.MostFloats}, and MetersPerUnit positive and finite.");
        }
    }
}
